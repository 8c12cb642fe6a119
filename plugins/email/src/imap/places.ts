import { ErrandError } from "@errand/sdk";
import type { Numbering } from "./session.ts";

type Place = [number: number, uid: number, uidValidity: string | undefined];

/**
 * The message that each loop is at. A resumed run finds its item again by its number, which by then
 * is another message's if any before it have gone.
 */
export class LoopPlaces {
  readonly #now = new Map<string, Place>();
  readonly #resumed: Map<string, Place>;

  /** `note` is what `note` gave in the run that this one continues. */
  constructor(note: string | undefined) {
    this.#resumed = new Map(note ? JSON.parse(note) : []);
  }

  get note(): string | undefined {
    return this.#now.size > 0 ? JSON.stringify([...this.#now]) : undefined;
  }

  begin(loop: string, { uids, uidValidity, folder }: Numbering): void {
    const [number, uid, numbered] = this.#resumed.get(loop) ?? [];
    this.#resumed.delete(loop);
    if (!number || (uids[number - 1] === uid && numbered === uidValidity)) return;
    const cause = `the messages in "${folder}" no longer have the numbers that the loop gave them`;
    const advice = "start it again with errand retry --from-start";
    throw new ErrandError("not_resumable", `it cannot be resumed: ${cause}; ${advice}`);
  }

  reach(loop: string, place: Place): void {
    this.#now.set(loop, place);
  }

  /** Only for a loop that has had all its items: a run that fails in one is noted after leaving it. */
  finish(loop: string): void {
    this.#now.delete(loop);
  }
}
