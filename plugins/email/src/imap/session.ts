import { ErrandError, isRecord, type RunContext, resource, toText, type Value } from "@errand/sdk";
import { endingOnAbort, Turns } from "@errand/sdk/network";
import type { FetchMessageObject, MailboxObject } from "imapflow";
import { messageNumber } from "../message/save.ts";
import type { MailServer } from "../server.ts";
import { connectImap, type Imap } from "./client.ts";
import { searchUids } from "./listing.ts";

/** A folder, and if known the numbering in which its uids were read. */
export interface FolderName {
  folder: string;
  uidValidity?: string | undefined;
}

/** A folder's messages as a loop found them, so that their numbers hold while it runs. */
export interface Numbering extends FolderName {
  uids: number[];
}

export interface Chosen {
  message?: Value | undefined;
  uid?: number | undefined;
}

/** A login with a current folder. It connects again whenever the connection has been lost. */
export class ImapSession {
  folder = "INBOX";
  firstFolder: string | undefined;
  readonly loops: Numbering[] = [];
  /** Goes up whenever a message may have vanished. */
  losses = 0;
  readonly #turns = new Turns();
  #imap: Imap | undefined;

  constructor(private readonly server: MailServer) {}

  async close(): Promise<void> {
    await this.#imap?.logOut();
  }

  async #connected(context: RunContext): Promise<Imap> {
    if (this.#imap?.isOpen) return this.#imap;
    this.#imap = await connectImap(this.server, context);
    this.losses++;
    this.#imap.client.on("expunge", () => this.losses++).on("mailboxOpen", () => this.losses++);
    return this.#imap;
  }

  /** Works in a folder, which is opened only if the connection is in another. */
  within<T>(
    { folder, uidValidity }: FolderName,
    context: RunContext,
    work: (imap: Imap, mailbox: MailboxObject) => Promise<T>,
  ): Promise<T> {
    return this.#turns.take(async () => {
      const imap = await this.#connected(context);
      return endingOnAbort(context.signal, imap.end, async () => {
        const open = imap.client.mailbox;
        const mailbox =
          open && open.path === folder ? open : await imap.open(folder, context.run.dryRun);
        if (uidValidity && uidValidity !== String(mailbox.uidValidity)) {
          const message = `${imap.place} has numbered "${folder}" afresh, so the message cannot be told`;
          throw new ErrandError("conflict", message);
        }
        return work(imap, mailbox);
      });
    });
  }

  async select(folder: string, context: RunContext): Promise<void> {
    this.folder = await this.within({ folder }, context, async (_imap, { path }) => path);
    this.firstFolder ??= this.folder;
  }

  #locate({ message, uid }: Chosen): FolderName & { uid?: number | undefined; number?: number } {
    const { folder } = this;
    if ((message === undefined) === (uid === undefined)) {
      throw new ErrandError("missing_value", "give either message or uid");
    }
    if (message === undefined) return { folder, uid };
    if (isRecord(message) && typeof message.uid === "number") {
      const uidValidity = toText(message.uidValidity);
      return { folder: toText(message.folder) || folder, uidValidity, uid: message.uid };
    }
    const number = messageNumber(message);
    const loop = this.loops.findLast((each) => each.folder === folder);
    return { folder, uidValidity: loop?.uidValidity, uid: loop?.uids[number - 1], number };
  }

  /** Works on one message, by its uid. Servers pass over an unknown uid in silence, so it is looked up. */
  withMessage<T>(
    chosen: Chosen,
    context: RunContext,
    work: (imap: Imap, message: FetchMessageObject) => Promise<T>,
  ): Promise<T> {
    const { uid: known, number, ...where } = this.#locate(chosen);
    return this.within(where, context, async (imap, { exists }) => {
      const inRange = number !== undefined && number <= exists;
      const uid = known ?? (inRange ? (await searchUids(imap, { seq: number }))[0] : undefined);
      const gone = () => {
        const which = number ? `message ${number}` : `the message with uid ${uid}`;
        const cause = uid ? "is not there any more" : `does not exist; there are ${exists}`;
        return new ErrandError(
          "not_found",
          `${which} in "${where.folder}" on ${imap.place} ${cause}`,
        );
      };
      const look = async () => {
        await imap.catchUp();
        const found = await imap.demand("find the message", async () => {
          const all = await imap.client.fetchAll(
            String(uid),
            { flags: true, size: true },
            { uid: true },
          );
          return imap.isOpen && all;
        });
        return found.findLast((each) => each.uid === uid);
      };
      const message = uid && (await look());
      if (!message) throw gone();
      return work(imap, message).catch(async (error: unknown) => {
        throw imap.isOpen && !(await look()) ? gone() : error;
      });
    });
  }
}

export const sessions = resource<ImapSession>({
  title: "IMAP connection",
  openedBy: "imap.connect",
  close: (session) => session.close(),
  canReopen: (session) => session.folder === session.firstFolder,
});
