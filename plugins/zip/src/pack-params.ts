import { type Params, p } from "@errand/sdk";
import { dateFilterParams } from "@errand/sdk/files";

export const namedLevels: Record<string, number> = {
  none: 0,
  superFast: 1,
  fast: 3,
  normal: 6,
  maximum: 9,
};

export const packParams = {
  files: p.files("Files, masks such as ~/Reports/*.xlsx, or folders"),
  to: p.path("The archive; what it holds already stays, unless it is replaced"),
  mode: p
    .choice(
      "add packs every file; update, those that are new or newer; freshen, only newer ones that it has; move packs and then deletes them",
      ["add", "freshen", "update", "move"],
    )
    .default("add"),
  level: p
    .choice("How hard to compress, by name or from 0 to 9", [
      ...Object.keys(namedLevels),
      ..."0123456789",
    ])
    .default("normal"),
  recurse: p.boolean("Also pack the folders below; by default not").optional(),
  flatten: p.boolean("Store the names without their folders").default(false),
  shortNames: p.boolean("Store the names in the 8.3 form of DOS").default(false),
  hidden: p
    .boolean("Also pack the hidden and system files that a mask or folder takes in; by default not")
    .optional(),
  password: p.secret("Encrypts the files that are added").min(1, "it must not be empty").optional(),
  comment: p.longText("The archive's comment; by default it keeps the one it has").optional(),
  encryption: p
    .choice("zipCrypto is weak, but Windows Explorer and Info-ZIP can read it", [
      "aes",
      "zipCrypto",
    ])
    .default("aes"),
  exclude: p.masks("Masks of files and folders to leave out").optional(),
  keepFolder: p
    .boolean("Put the name of the folder that was searched in front of each name")
    .default(false),
  encoding: p
    .text("The encoding of the names, such as cp866 for an old program; by default utf-8")
    .optional(),
  ...dateFilterParams,
};

export type Packing = Params<typeof packParams>;
