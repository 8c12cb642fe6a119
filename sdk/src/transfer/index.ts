import { type Action, type Loop, p } from "../index.ts";
import { eachLoop } from "./each.ts";
import { deleteAction, downloadAction, renameAction, uploadAction } from "./file-actions.ts";
import { cdAction, closeAction, mkdirAction, pwdAction, rmdirAction } from "./folder-actions.ts";
import { pruneAction } from "./prune.ts";
import type { Sessions } from "./session.ts";
import { syncAction } from "./sync.ts";

export * from "../base/lanes.ts";
export * from "./changed.ts";
export * from "./changing.ts";
export { download, upload } from "./copying.ts";
export type * from "./driver.ts";
export { findRemote } from "./find.ts";
export * from "./folders.ts";
export * from "./local-file.ts";
export * from "./names.ts";
export * from "./over-http.ts";
export * from "./part-file.ts";
export * from "./receive.ts";
export * from "./session.ts";

/** Fields that the accounts and `connect` steps of file servers share. */
export const transferFields = {
  encoding: p.text("The encoding of names on the server; by default utf-8").optional(),
  temporaryNames: p
    .boolean("Upload under a temporary name and then rename; by default true")
    .optional(),
};

function givingWay(make: () => Action | Loop): () => Action | Loop {
  return () => {
    const made = make();
    return { ...made, describe: () => ({ ...made.describe(), givesWay: true }) };
  };
}

/** The actions that work alike over every driver, by id. `givesWay` is declared on each. */
export function transferActions(sessions: Sessions, { givesWay = false } = {}) {
  const { protocol } = sessions;
  const actions = {
    [`${protocol}.close`]: closeAction(sessions),
    [`${protocol}.download`]: downloadAction(sessions),
    [`${protocol}.upload`]: uploadAction(sessions),
    [`${protocol}.rename`]: renameAction(sessions),
    [`${protocol}.delete`]: deleteAction(sessions),
    [`${protocol}.prune`]: pruneAction(sessions),
    [`${protocol}.cd`]: cdAction(sessions),
    [`${protocol}.mkdir`]: mkdirAction(sessions),
    [`${protocol}.rmdir`]: rmdirAction(sessions),
    [`${protocol}.pwd`]: pwdAction(sessions),
    [`${protocol}.each`]: eachLoop(sessions),
    [`${protocol}.sync`]: syncAction(sessions),
  };
  if (!givesWay) return actions;
  return Object.fromEntries(Object.entries(actions).map(([id, make]) => [id, givingWay(make)]));
}
