import { type Accounts, ErrandError, type Params, p } from "@errand/sdk";
import { routeFields, serverFields, withAccount } from "@errand/sdk/network";
import { transferFields } from "@errand/sdk/transfer";

export const fields = {
  url: p.text("The address of the top folder, such as https://files.example.org/dav").optional(),
  user: serverFields.user,
  password: serverFields.password,
  token: p.secret("A bearer token, in place of a user and password").optional(),
  temporaryNames: transferFields.temporaryNames,
  ...routeFields,
};

export type Account = Params<typeof fields>;

/** A step's own user also replaces the account's token, which may be another person's. */
export function serverOf(
  given: Account & { account?: string | undefined },
  accounts: Accounts<Account>,
): Account {
  const server = withAccount(given, accounts);
  return given.user === undefined ? server : { ...server, token: given.token };
}

/** The top folder's address, which ends in a slash. */
export function rootOf({ url: given }: Account): URL {
  const text = given?.trim().replace(/^(web)?dav(s?):/i, "http$2:");
  if (!text) throw new ErrandError("missing_value", "url is not set; give an account or a url");
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  if (!url) throw new ErrandError("invalid_value", "url must start with https:// or http://");
  if (url.username || url.password) {
    throw new ErrandError("invalid_value", "give user and password apart from the url");
  }
  return new URL(url.origin + url.pathname.replace(/\/?$/, "/"));
}
