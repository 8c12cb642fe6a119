import { eventually, notEmpty, textMatches } from "@errand/lib-desktop";
import { action, codeOf, ErrandError, loop, p, readBoolean, sleep, toText } from "@errand/sdk";
import { isSwitch, type LiveControl, withControls } from "./control.ts";
import {
  candidates,
  checkSearch,
  describeSearch,
  matching,
  oneParams,
  searchParams,
  waitParam,
  windowFor,
  withControl,
} from "./find.ts";

/** How long a program may take to show a value that it was given. */
const TAKING = 3000;
const POLL = 150;

export const click = action({
  title: "Click a control",
  description: "The mouse stays where it is, and the window need not be in front.",
  example: "- control.click: { window: Save As, control: Save }",
  params: { ...oneParams, wait: waitParam },
  givesWay: true,
  dryRun: (search) => `click the ${describeSearch(search)}`,
  run: (search, { signal }) =>
    withControl({ ...search, mustBeEnabled: true }, signal, async (control, subject) => {
      if (await control.click()) return;
      const advice = "use mouse.moveTo and mouse.click";
      throw new ErrandError("unsupported", `${subject} cannot be clicked this way; ${advice}`);
    }),
});

export const read = action({
  title: "Read a control",
  example: "- control.read: { window: Invoice, control: Total }\n  as: Total",
  params: { ...oneParams, wait: waitParam },
  result: p.value(
    "Its text or chosen item; for a check box or radio button, whether it is on, or mixed if it is neither",
  ),
  givesWay: true,
  readOnly: true,
  run: (search, { signal }) =>
    withControl({ ...search, mustBeEnabled: false }, signal, (control, subject) => {
      if (control.isSecret) throw new ErrandError("denied", `${subject} holds a password`);
      return control.read();
    }),
});

function isSame(shown: string | boolean, wanted: string | boolean, role: string): boolean {
  if (typeof shown === "boolean" || typeof wanted === "boolean") return shown === wanted;
  const plain = (text: string) => text.replaceAll("\r\n", "\n");
  const isNumber = shown.trim() !== "" && Number(shown) === Number(wanted);
  if (role === "field") return plain(shown) === plain(wanted);
  return isNumber || textMatches(shown, wanted, true);
}

async function setValue(control: LiveControl, value: string, subject: string, signal: AbortSignal) {
  const wanted = isSwitch(control.role) ? readBoolean(value) : value;
  const holds = async () => isSame(await control.read(), wanted, control.role);
  const taken =
    typeof wanted === "string" ? await control.write(wanted) : (await holds()) || control.click();
  const shown = control.isSecret ? "the password" : `"${value}"`;
  if (!(await taken)) throw new ErrandError("refused", `${subject} does not take ${shown}`);
  if (control.isSecret || (await eventually(holds, TAKING, signal))) return;
  const now = toText(await control.read());
  throw new ErrandError("refused", `${subject} was given ${shown}, and holds "${now}"`);
}

export const set = action({
  title: "Set a control",
  description: "The step fails unless the control then holds the value.",
  example: '- control.set: { window: Invoice, control: Customer, value: "Ada Lovelace" }',
  params: {
    ...oneParams,
    value: p.text("A field's text, the item to choose, or true or false for a check box"),
    wait: waitParam,
  },
  givesWay: true,
  dryRun: (search) => `set the ${describeSearch(search)}`,
  run: (given, { signal }) =>
    withControl({ ...given, mustBeEnabled: true }, signal, (control, subject) =>
      setValue(control, given.value, subject, signal),
    ),
});

export const wait = action({
  title: "Wait for a control",
  example: "- control.wait: { window: Export, control: Close, state: enabled }",
  params: {
    ...oneParams,
    state: p.choice("What to wait for", ["present", "enabled", "gone"]).default("present"),
    text: notEmpty("Also wait until its value holds this text"),
    wait: p.duration("How long to wait before failing").default(600_000),
  },
  givesWay: true,
  dryRun: (search) => `wait for the ${describeSearch(search)}`,
  async run({ state, text, wait: limit, ...search }, { signal, clock }) {
    checkSearch(search);
    const fits = async (control: LiveControl) =>
      (control.enabled || state !== "enabled") &&
      (!text || (!control.isSecret && textMatches(toText(await control.read()), text, false)));
    let isSilent: boolean | undefined;
    const isReached = async (controls: LiveControl[]) => {
      // A window that has never told of any control may well be showing this one.
      isSilent = isSilent !== false && controls.length === 0;
      const anyFits = (await Promise.all(candidates(controls, search).map(fits))).includes(true);
      return state === "gone" ? !anyFits && !isSilent : anyFits;
    };
    const isOver = async () => {
      try {
        const { desktop, window } = await windowFor(search, 0, signal);
        return await withControls(desktop, window, isReached);
      } catch (error) {
        if (codeOf(error) === "not_found") return state === "gone";
        // A program that is at work often does not answer.
        if (codeOf(error) === "timeout") return false;
        throw error;
      }
    };
    for (const end = clock.now() + limit; !(await isOver()); await sleep(POLL, { signal, clock })) {
      if (clock.now() < end) continue;
      const what = text && state !== "gone" ? `showing "${text}"` : state;
      const hint = isSilent ? "; its program tells of no controls" : "";
      throw new ErrandError("timeout", `the ${describeSearch(search)} is still not ${what}${hint}`);
    }
  },
});

export const each = loop({
  title: "For each control of a window",
  description: "The visible ones, as they are when the loop starts.",
  example: `- control.each: Invoice
  as: Control
  do:
    - log: "{Control.role} {Control.name}: {Control.value}"`,
  params: { ...searchParams, wait: waitParam },
  result: p.record("A control", {
    name: p.text("Its caption or label"),
    role: p.text("What it is"),
    value: p.value("What control.read gives; empty for a password"),
    class: p.text("Its class"),
    enabled: p.boolean("Whether it takes input"),
  }),
  givesWay: true,
  readOnly: true,
  async *run(search, { signal, log }) {
    const { desktop, window } = await windowFor(search, search.wait, signal);
    const describe = async ({ name, role, enabled, isSecret, ...control }: LiveControl) => {
      const value = isSecret ? "" : await control.read();
      return { name, role, value, class: control.class, enabled };
    };
    yield* await withControls(desktop, window, (controls) => {
      for (const { role, name, unlisted } of controls)
        if (unlisted)
          log.warning(`the last ${unlisted} items of the ${role} "${name}" are not listed`);
      return Promise.all(matching(controls, search).map(describe));
    });
  },
});
