import { posix } from "node:path";
import { ErrandError, type Resource, type RunContext, resource } from "../index.ts";
import { endingOnAbort } from "../network/index.ts";
import type { Driver } from "./driver.ts";
import { Leftovers } from "./leftovers.ts";

/** What a connection keeps when it has to be made again. */
interface Memory {
  folder?: string;
  /** Uploads go under a temporary name first. */
  staged: boolean;
}

/** A driver with a current folder. */
export class Session<D extends Driver = Driver> {
  readonly leftovers: Leftovers;

  constructor(
    readonly driver: D,
    readonly memory: Memory = { staged: true },
  ) {
    this.leftovers = new Leftovers(driver);
  }

  get folder(): string {
    return this.memory.folder ?? this.driver.home;
  }

  /** An absolute path without a closing slash. */
  resolve(path: string): string {
    const fromHome = /^~(\/|$)/.test(path);
    const start = fromHome ? this.driver.home : path.startsWith("/") ? "/" : this.folder;
    return posix.join(start, fromHome ? path.slice(1) : path).replace(/(?<=.)\/$/, "");
  }

  holdsHome(folder: string): boolean {
    return folder === "/" || `${this.driver.home}/`.startsWith(`${folder}/`);
  }

  /** A path as messages name it. */
  where(path: string): string {
    return `${path} on ${this.driver.place}`;
  }

  missing(path: string): ErrandError {
    return new ErrandError("not_found", `${this.where(path)} does not exist`);
  }

  /** Removes what cut and killed uploads left on the server. */
  tidy(context: RunContext): Promise<void> {
    return this.leftovers.tidy(context);
  }
}

interface Named {
  connection?: string | undefined;
}

/** The connections of one protocol that runs hold. */
export class Sessions<D extends Driver = Driver> {
  readonly #held: Resource<Session<D>>;

  /** `protocol` is the plugin's name, and begins its actions' ids. `title` names it in messages. */
  constructor(
    readonly protocol: string,
    title = protocol.toUpperCase(),
  ) {
    this.#held = resource({
      title: `${title} connection`,
      openedBy: `${protocol}.connect`,
      close: ({ driver }) => driver.close(),
      isOpen: ({ driver }) => driver.isOpen(),
      canReopen: ({ folder, driver }) => folder === driver.home && !driver.converts,
    });
  }

  async open(
    { connection, temporaryNames = true }: Named & { temporaryNames?: boolean | undefined },
    context: RunContext,
    connect: (context: RunContext) => Promise<D>,
  ): Promise<void> {
    const memory: Memory = { staged: temporaryNames };
    await this.#held.open(context, connection, async (current) => {
      const session = new Session(await connect(current), memory);
      try {
        if (!current.run.dryRun) await session.tidy(current);
      } catch (error) {
        session.driver.close();
        throw error;
      }
      return session;
    });
  }

  /** Works with a connection. A stop cuts it, and the next use makes it again. */
  async use<T>(
    { connection }: Named,
    context: RunContext,
    work: (session: Session<D>) => Promise<T>,
  ): Promise<T> {
    const session = await this.#held.use(context, connection);
    const end = () => session.driver.close();
    return endingOnAbort(context.signal, end, () =>
      session.leftovers.during(context, () => work(session)),
    );
  }

  close({ connection }: Named, context: RunContext): Promise<void> {
    return this.#held.close(context, connection);
  }
}
