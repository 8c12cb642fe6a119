import { formatDateTime, p } from "@errand/sdk";

/** The fields that every way of reading a message gives. */
export const summaryFields = {
  subject: p.text("Its subject"),
  from: p.text("Its sender, as Name <address> or just the address"),
  to: p.text("Its recipients, with commas between them"),
  cc: p.text("Who got a copy"),
  date: p.text("When it was sent, in local time; empty if it does not say"),
};

export const extraFields = {
  fromAddress: p.text("The sender's bare address"),
  messageId: p.text("Its Message-ID"),
};

export interface Person {
  name?: string | undefined;
  address?: string | undefined;
  group?: Person[] | undefined;
}

interface Envelope {
  subject?: string | undefined;
  from?: Person | Person[] | undefined;
  to?: Person[] | undefined;
  cc?: Person[] | undefined;
  date?: Date | string | undefined;
  messageId?: string | undefined;
}

const members = (people: Person | Person[] = []): Person[] =>
  [people].flat().flatMap((person) => person.group ?? person);

/** In a form that `email.send` reads back as the same people. */
export function formatPeople(people: Person | Person[] | undefined): string {
  const format = ({ name = "", address = "" }: Person) => {
    if (!name || !address) return address || name;
    return `${/[",;:<>@()[\]\\]/.test(name) ? `"${name.replace(/["\\]/g, "\\$&")}"` : name} <${address}>`;
  };
  return members(people).map(format).filter(Boolean).join(", ");
}

export function summarise({ subject = "", from, to, cc, date = "", messageId = "" }: Envelope) {
  const sent = new Date(date);
  return {
    subject,
    from: formatPeople(from),
    to: formatPeople(to),
    cc: formatPeople(cc),
    date: Number.isNaN(sent.getTime()) ? "" : formatDateTime(sent),
    fromAddress: members(from)[0]?.address ?? "",
    messageId,
  };
}
