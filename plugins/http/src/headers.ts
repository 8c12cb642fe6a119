import { ErrandError, p } from "@errand/sdk";

export const headersParam = p.map("Headers to send", p.text("Its value")).default({});

export function typeIn(headers: Record<string, string> = {}): string | undefined {
  return Object.entries(headers).find(([name]) => /^content-type$/i.test(name))?.[1];
}

/** Joins sets of headers, the later winning whatever their case. Text goes out as UTF-8. */
export function joinHeaders(...sets: Record<string, string | undefined>[]): Record<string, string> {
  const byName = new Map<string, [string, string]>();
  for (const [name, value] of sets.flatMap((set) => Object.entries(set))) {
    if (value === undefined) continue;
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) {
      throw new ErrandError("invalid_value", `${JSON.stringify(name)} cannot be a header's name`);
    }
    if (/[\r\n\0]/.test(value.trim())) {
      throw new ErrandError("invalid_value", `the header ${name} holds a line break`);
    }
    byName.set(name.toLowerCase(), [name, Buffer.from(value.trim()).toString("latin1")]);
  }
  return Object.fromEntries(byName.values());
}
