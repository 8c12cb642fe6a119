const MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split(" ");

/** Hours east of Greenwich. Names with several meanings, such as IST and AST, are left out. */
const zonesByOffset: [number, string][] = [
  [0, "Z UT UTC GMT WET"],
  [1, "CET MET MEZ BST WEST WAT"],
  [2, "CEST MEST MESZ CEDT EET SAST CAT"],
  [3, "EEST EEDT MSK EAT TRT IDT"],
  [4, "MSD"],
  [5, "PKT"],
  [7, "ICT WIB"],
  [8, "HKT SGT AWST MYT PHT"],
  [9, "JST KST"],
  [9.5, "ACST"],
  [10, "AEST"],
  [10.5, "ACDT"],
  [11, "AEDT"],
  [12, "NZST"],
  [13, "NZDT"],
  [-2.5, "NDT"],
  [-3, "BRT ART ADT"],
  [-3.5, "NST"],
  [-4, "EDT"],
  [-5, "EST CDT"],
  [-6, "CST MDT"],
  [-7, "MST PDT"],
  [-8, "PST AKDT"],
  [-9, "AKST"],
  [-10, "HST"],
];

const TIME = String.raw`(?<hour>\d\d?)[:.](?<minute>\d\d?)(?:[:.](?<second>\d\d?))?(?:\s*(?<half>[ap])m\b)?`;
const forms = [
  String.raw`(?<day>\d\d?)[\s.-]+(?<month>[a-z]{3})[a-z]*[\s.,-]+(?<year>\d{2,4}),?\s+${TIME}(?<zone>.*)`,
  String.raw`\b(?<month>[a-z]{3})[a-z]*\s+(?<day>\d\d?),?\s+(?<year>\d{4}),?\s+${TIME}(?<zone>.*)`,
  String.raw`\b(?<month>[a-z]{3})\s+(?<day>\d\d?)\s+${TIME}(?<zone>.*?)\s(?<year>\d{4})$`,
  String.raw`(?<day>\d\d?)\.(?<month>\d\d?)\.(?<year>\d{4}),?\s+${TIME}(?<zone>.*)`,
].map((form) => new RegExp(form, "i"));

/** Minutes east of Greenwich; undefined if the zone cannot be told. */
function offsetOf(zone: string): number | undefined {
  const [, sign, hours, minutes = "0"] = /([+-])(\d\d?):?(\d\d)?\b/.exec(zone) ?? [];
  if (sign) return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  const name = /[a-z]+/i.exec(zone)?.[0].toUpperCase() ?? "";
  const known = zonesByOffset.find(([, names]) => names.split(" ").includes(name));
  return known && known[0] * 60;
}

const valid = (date: Date) => (Number.isNaN(date.getTime()) ? undefined : date);

const IN_DIGITS = /^(?:\p{L}+[.,\s]+)?(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)\b,?(.*)/u;

/**
 * Spells out the month of a date in digits, as scanners and other devices write it. Dotted dates are
 * day first. Any other that can be read both ways gives undefined.
 */
function withMonthName(text: string): string | undefined {
  const [, one, mark, other, year = "", time] = IN_DIGITS.exec(text) ?? [];
  if (!mark) return text;
  const [first, second] = [Number(one), Number(other)];
  const isClear = year.length === 4 && (first > 12 || second > 12 || first === second);
  if (mark !== "." && !isClear) return undefined;
  const [day, month] = mark === "." || first > 12 ? [first, second] : [second, first];
  const name = MONTHS[month - 1];
  return name && `${day} ${name} ${year} ${time || "0:00"}`;
}

/** Reads a Date header. One without any zone is local time. */
export function readMailDate(header: string): Date | undefined {
  const text = withMonthName(header.trim().slice(0, 200));
  if (text === undefined) return undefined;
  const found = forms.map((form) => form.exec(text)?.groups).find(Boolean);
  if (!found) return /\d{4}/.test(text) ? valid(new Date(text)) : undefined;
  const { month: name = "", zone = "", half, second = "0" } = found;
  const month = Number(name) || MONTHS.indexOf(name.toLowerCase()) + 1;
  const [day, written] = [Number(found.day), Number(found.year)];
  const year = written + (written < 50 ? 2000 : written < 1000 ? 1900 : 0);
  const hour = half ? (Number(found.hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(found.hour);
  const parts = [year, month - 1, day, hour, Number(found.minute), Number(second)] as const;
  const asUtc = new Date(Date.UTC(...parts));
  if (asUtc.getUTCMonth() !== month - 1 || asUtc.getUTCDate() !== day) return undefined;
  if (zone.trim() === "") return new Date(...parts);
  const offset = offsetOf(zone);
  return offset === undefined ? undefined : new Date(asUtc.getTime() - offset * 60_000);
}
