import { ErrandError, isRecord, toText, type Value, type ValueRecord } from "@errand/sdk";

/** The parameters with which a script starts a task: a record, or `Name=value` as lines or as a list. */
export function paramsOf(given: Value | undefined): ValueRecord {
  if (isRecord(given)) return given;
  const entries = Array.isArray(given) ? given.map(toText) : toText(given).split(/\r\n?|\n/);
  const pairs = entries
    .filter((entry) => entry.trim() !== "")
    .map((entry) => {
      const [, name, value] = /^([^=]+)=(.*)$/s.exec(entry) ?? [];
      if (name !== undefined) return [name.trim(), value];
      const advice = "for a value of several lines, give a list of Name=value";
      throw new ErrandError("invalid_value", `"${entry}" is not Name=value; ${advice}`);
    });
  return Object.fromEntries(pairs);
}
