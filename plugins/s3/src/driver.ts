import { posix } from "node:path";
import { type Context, codeOf, ErrandError, type Log, Turns } from "@errand/sdk";
import { endingOnAbort } from "@errand/sdk/network";
import {
  type Download,
  type Driver,
  inLanes,
  type RemoteEntry,
  rangeHeaders,
  storeReply,
  type Upload,
} from "@errand/sdk/transfer";
import type { Bucket } from "./account.ts";
import { S3Client } from "./client.ts";
import {
  entryOf,
  inFolders,
  listObjects,
  type StoredObject,
  timeOf,
  versionOf,
} from "./listing.ts";
import { abandonParts, copyObject, OWN_TIME, PART, storeFile } from "./storing.ts";

const keyOf = (path: string) => path.slice(1);
const prefixOf = (folder: string) => (folder === "/" ? "" : `${keyOf(folder)}/`);

/** A bucket as a tree. A folder is the start of some keys, or an empty object that ends in a slash. */
export class S3Driver implements Driver {
  readonly home = "/";
  readonly lanes = 8;
  readonly converts = false;
  readonly canResume = true;
  readonly objectStore = true;
  readonly identity: string;
  /** A file that goes up in parts fills the line by itself. */
  readonly #large = new Turns();
  readonly #reported = new Set<string>();

  constructor(
    readonly client: S3Client,
    private readonly log: Log,
  ) {
    const { endpoint, bucket } = client.account;
    this.identity = `s3://${endpoint ? client.place : bucket}`;
  }

  get place(): string {
    return this.client.place;
  }

  isOpen = (): boolean => this.client.isOpen();
  close = (): void => this.client.close();
  refine = async (_path: string, entry: RemoteEntry) => entry;

  async #folders(folder: string, deep: boolean): Promise<Map<string, RemoteEntry[]>> {
    const prefix = prefixOf(folder);
    return inFolders(prefix, await listObjects(this.client, prefix, { deep }), (key) => {
      if (!this.#reported.has(key)) {
        this.log.warning(`the key "${key}" on ${this.place} was left out: no path can name it`);
      }
      this.#reported.add(key);
    });
  }

  list = async (folder: string) => (await this.#folders(folder, false)).get(folder) ?? [];
  listTree = (folder: string) => this.#folders(folder, true);

  async stat(path: string): Promise<RemoteEntry | undefined> {
    const name = posix.basename(path);
    if (path === "/") return entryOf(name);
    const asking = { method: "HEAD", key: keyOf(path), attempt: `find ${path}` };
    const headers = await this.client.send(asking).catch(async (error: unknown) => {
      if (codeOf(error) === "not_found") return undefined;
      // The answer to HEAD has no body, so only another request tells an expired key from the rest.
      await listObjects(this.client, prefixOf(path), { most: 1 });
      throw error;
    });
    const size = Number(headers?.["content-length"]);
    const isMarker = size === 0 && /directory/.test(headers?.["content-type"] ?? "");
    if (headers && !isMarker) {
      const modified = timeOf(headers["last-modified"]);
      return entryOf(name, { size, modified, version: versionOf(headers.etag) });
    }
    const inside = await listObjects(this.client, prefixOf(path), { most: 1 });
    return isMarker || inside.length > 0 ? entryOf(name) : undefined;
  }

  async download(path: string, file: string, download: Download): Promise<void> {
    const headers = rangeHeaders(download);
    const asking = { method: "GET", key: keyOf(path), headers, attempt: `read ${path}` };
    const reply = await this.client.open(asking);
    const seconds = Number(reply.headers[OWN_TIME]);
    if (seconds > 0) download.onTime?.(seconds * 1000);
    await storeReply(reply, file, download, `${path} on ${this.place}`);
  }

  upload(file: string, path: string, upload: Upload): Promise<void> {
    const store = () => storeFile(this.client, file, keyOf(path), upload);
    return upload.size > PART ? this.#large.take(store) : store();
  }

  abandon = (path: string, uploadId: string) => abandonParts(this.client, keyOf(path), uploadId);

  async #delete(key: string, headers: Record<string, string> = {}): Promise<void> {
    await this.client.send({ method: "DELETE", key, headers, attempt: `delete /${key}` });
  }

  #changed(key: string): ErrandError {
    const cause = "was written while it was being moved, so it stays there";
    return new ErrandError("busy", `/${key} on ${this.place} ${cause}`);
  }

  /** The store answers a condition that does not hold as it answers a name that is taken. */
  #ifUnchanged(key: string, request: Promise<void>): Promise<void> {
    return request.catch((error: unknown) => {
      throw codeOf(error) === "exists" ? this.#changed(key) : error;
    });
  }

  /** It looks first, since some stores pass over a condition on a deletion. */
  async #deleteCopied({ key, size, version }: StoredObject): Promise<void> {
    const now = await this.stat(`/${key}`);
    if (now?.kind !== "file") return;
    if (now.size !== size || (version && now.version && now.version !== version))
      throw this.#changed(key);
    await this.#ifUnchanged(key, this.#delete(key, version ? { "If-Match": `"${version}"` } : {}));
  }

  /** S3 cannot rename, so everything is copied first, and only then deleted. */
  async rename(from: string, to: string): Promise<void> {
    const found = await this.stat(from);
    if (!found) throw new ErrandError("not_found", `${from} on ${this.place} does not exist`);
    const isFolder = found.kind === "folder";
    if (isFolder && prefixOf(to).startsWith(prefixOf(from))) {
      throw new ErrandError("refused", `${from} on ${this.place} cannot be moved into itself`);
    }
    const objects = isFolder
      ? await listObjects(this.client, prefixOf(from), { deep: true })
      : [{ ...found, key: keyOf(from) }];
    if (objects.some(({ key }) => /\/\.\.?(\/|$)/.test(key))) {
      throw new ErrandError("refused", `${from} on ${this.place} has keys that no path can name`);
    }
    await inLanes(objects, this.lanes, ({ key, size, version }) => {
      const target = keyOf(to) + key.slice(keyOf(from).length);
      if (key.endsWith("/") && size === 0) return this.makeFolder(`/${target.slice(0, -1)}`);
      return this.#ifUnchanged(
        key,
        copyObject(this.client, { from: key, to: target, size, version }),
      );
    });
    const files = objects.filter(({ key }) => !key.endsWith("/"));
    await inLanes(files, this.lanes, (file) => this.#deleteCopied(file));
    if (!isFolder) return;
    const left = await listObjects(this.client, prefixOf(from), { deep: true });
    const late = left.find(({ key }) => !key.endsWith("/"));
    if (late) throw this.#changed(late.key);
    // A store on top of a file system has folders that no object stands for.
    const folders = inFolders(prefixOf(from), objects, () => undefined).keys();
    const markers = objects.map(({ key }) => key).filter((key) => key.endsWith("/"));
    const emptied = new Set([...markers, ...[...folders].map(prefixOf)]);
    for (const key of [...emptied].sort().reverse()) await this.#delete(key);
  }

  remove = (path: string) => this.#delete(keyOf(path));
  removeFolder = (path: string) => this.#delete(prefixOf(path));

  async makeFolder(path: string): Promise<void> {
    await this.client.send({ method: "PUT", key: prefixOf(path), attempt: `make ${path}` });
  }
}

/** Tries the key and the bucket. A key that may not list the top of the bucket is still a good one. */
export async function connectS3(bucket: Bucket, { signal, log }: Context): Promise<S3Driver> {
  const client = new S3Client(bucket);
  try {
    await endingOnAbort(signal, client.close, () => listObjects(client, "", { most: 1 }));
  } catch (error) {
    if (codeOf(error) === "denied") return new S3Driver(client, log);
    client.close();
    throw error;
  }
  return new S3Driver(client, log);
}
