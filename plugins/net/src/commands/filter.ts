import { BlockList, isIP } from "node:net";
import { ErrandError, splitCommas } from "@errand/sdk";

const familyOf = (address: string) => (isIP(address) === 6 ? "ipv6" : "ipv4");

function listOf(entries: string[]): BlockList {
  const list = new BlockList();
  for (const entry of entries.flatMap(splitCommas)) {
    const [, first = "", sign, second = ""] =
      /^([^\s/-]+)(?:\s*([/-])\s*(\S+))?$/.exec(entry) ?? [];
    try {
      if (sign === "/") list.addSubnet(first, Number(second), familyOf(first));
      else list.addRange(first, second || first, familyOf(first));
    } catch {
      const forms = "10.0.0.5, 10.0.0.0/8 or 10.0.0.5-10.0.0.9";
      throw new ErrandError(
        "invalid_value",
        `"${entry}" is not an address or range, such as ${forms}`,
      );
    }
  }
  return list;
}

export function addressFilter(allow: string[], deny: string[]): (address: string) => boolean {
  const [allowed, denied] = [listOf(allow), listOf(deny)];
  return (address) =>
    !denied.check(address, familyOf(address)) &&
    (allow.length === 0 || allowed.check(address, familyOf(address)));
}
