import type { Socket } from "node:net";
import { ErrandError } from "@errand/sdk";
import * as z from "zod";
import type { Access, Identity } from "./access.ts";

export const connection = z.object({
  id: z.int(),
  who: z.string(),
  address: z.string(),
  since: z.string(),
  requests: z.int(),
});

interface Open extends z.output<typeof connection> {
  /** The credential that it last came with. */
  key: string;
}

/** The open connections of clients that have signed in. */
export class Connections {
  readonly #open = new Map<Socket, Open>();
  #lastId = 0;

  note(socket: Socket, { name, key }: Identity): void {
    const known = this.#open.get(socket);
    if (!known) socket.once("close", () => this.#open.delete(socket));
    const { id = ++this.#lastId, since = new Date().toISOString(), requests = 0 } = known ?? {};
    this.#open.set(socket, {
      id,
      who: name,
      address: socket.remoteAddress ?? "",
      since,
      requests: requests + 1,
      key,
    });
  }

  list(): z.output<typeof connection>[] {
    return [...this.#open.values()].map(({ key: _, ...shown }) => shown);
  }

  close(id: number): void {
    const [socket] = [...this.#open].find(([, open]) => open.id === id) ?? [];
    if (!socket) throw new ErrandError("not_found", `no connection ${id} is open`);
    socket.destroy();
  }

  /** An event stream makes no further request at which a revoked credential would be noticed. */
  async closeRevoked(access: Access): Promise<void> {
    for (const [socket, { key }] of this.#open)
      if (!(await access.identityOf(key))) socket.destroy();
  }
}
