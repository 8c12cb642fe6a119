import { callback, textFrom, user } from "@errand/lib-desktop/win32/api";
import { wide, windowsError } from "@errand/lib-win32";
import type { Answer, Icon, InputRequest, MessageRequest, OptionsRequest } from "../request.ts";
import { dialogTemplate, type Item } from "./template.ts";

const messageBox = user<[number, string, string, number]>(
  "int",
  "MessageBoxW(intptr_t, str16, str16, uint32_t)",
);
const dialogBox = user<[number, Buffer, number, bigint, number]>(
  "intptr_t",
  "DialogBoxIndirectParamW(intptr_t, void *, intptr_t, void *, intptr_t)",
);
const endDialog = user<[number, number]>("int", "EndDialog(intptr_t, intptr_t)");
const sendToItem = user<[number, number, number, number, Buffer | bigint | null]>(
  "intptr_t",
  "SendDlgItemMessageW(intptr_t, int, uint32_t, uintptr_t, void *)",
);
const itemOf = user<[number, number]>("intptr_t", "GetDlgItem(intptr_t, int)");
const setFocus = user<[number]>("intptr_t", "SetFocus(intptr_t)");

const iconFlags: Record<Icon, number> = {
  error: 0x10,
  question: 0x20,
  exclamation: 0x30,
  information: 0x40,
};
const IN_FRONT = 0x5_0000;
const [OK, CANCEL, YES, NO, FIELD, FIRST_BUTTON] = [1, 2, 6, 7, 100, 200];
/** The sets that a message box has, with its flag for each and what the buttons give. */
const standardButtons = new Map([
  ["OK,Cancel", { flag: 1, ids: [OK, CANCEL] }],
  ["Yes,No,Cancel", { flag: 3, ids: [YES, NO, CANCEL] }],
  ["Yes,No", { flag: 4, ids: [YES, NO] }],
]);

const [WM_GETTEXT, WM_GETTEXTLENGTH, WM_INITDIALOG, WM_COMMAND] = [0x0d, 0x0e, 0x110, 0x111];
const [LIST_ADD, LIST_MARK, LIST_SELECT, LIST_IS_SELECTED] = [0x180, 0x185, 0x186, 0x187];
const DOUBLE_CLICKED = 2;
const styles = {
  tabStop: 0x1_0000,
  plainLabel: 0x2080,
  defaultButton: 1,
  edit: 0x81_0080,
  password: 0x20,
  list: 0xa1_0101,
  anyOfList: 8,
};
const [WIDTH, MARGIN, LINE, BUTTON] = [280, 8, 9, 60];
const LETTERS_IN_A_LINE = 60;

type Form = InputRequest | OptionsRequest;

function fieldOf(request: Form): Omit<Item, "place"> & { height: number } {
  if (request.kind === "input") {
    const style = styles.edit | (request.secret ? styles.password : 0);
    const text = request.secret ? "" : request.preset;
    return { kind: "edit", id: FIELD, style, text, height: 14 };
  }
  const style = styles.list | (request.kind === "choices" ? styles.anyOfList : 0);
  return {
    kind: "list",
    id: FIELD,
    style,
    height: Math.min(request.options.length + 1, 20) * LINE,
  };
}

function layOut(request: Form): Buffer {
  const inner = WIDTH - 2 * MARGIN;
  const items: Item[] = [];
  let top = MARGIN;
  const add = (item: Omit<Item, "place">, height: number) => {
    items.push({ ...item, place: [MARGIN, top, inner, height] });
    top += height + MARGIN;
  };
  const lines = request.text
    .split("\n")
    .reduce((sum, line) => sum + Math.max(Math.ceil(line.length / LETTERS_IN_A_LINE), 1), 0);
  const label = {
    kind: "label",
    id: 0xffff,
    style: styles.plainLabel,
    text: request.text,
  } as const;
  add(label, Math.min(lines, 30) * LINE);
  const isQuestion = request.kind === "question";
  if (!isQuestion) add(fieldOf(request), fieldOf(request).height);

  const labels = isQuestion ? request.options : ["OK", "Cancel"];
  const main = isQuestion ? (request.preset?.[0] ?? 0) : 0;
  for (const [at, text] of labels.entries()) {
    items.push({
      kind: "button",
      id: isQuestion ? FIRST_BUTTON + at : OK + at,
      text: text.replaceAll("&", "&&"),
      style: styles.tabStop | (at === main ? styles.defaultButton : 0),
      place: [WIDTH - MARGIN + 4 - (labels.length - at) * (BUTTON + 4), top, BUTTON, 14],
    });
  }
  return dialogTemplate(request.title, WIDTH, top + 14 + MARGIN, items);
}

/** Gives whether Windows should choose the control that has the focus. */
function fillIn(dialog: number, request: Form): boolean {
  if (request.kind === "input") return true;
  const { kind, options, preset = [] } = request;
  if (kind === "question") {
    setFocus(itemOf(dialog, FIRST_BUTTON + (preset[0] ?? 0)));
    return false;
  }
  for (const option of options) sendToItem(dialog, FIELD, LIST_ADD, 0, wide(option));
  if (kind === "choice") sendToItem(dialog, FIELD, LIST_SELECT, preset[0] ?? 0, null);
  else for (const at of preset) sendToItem(dialog, FIELD, LIST_MARK, 1, BigInt(at));
  return true;
}

function readOut(dialog: number, request: Form): string[] {
  const tell = (message: number, first = 0, data: Buffer | null = null) =>
    sendToItem(dialog, FIELD, message, first, data);
  if (request.kind === "input")
    return [textFrom((buffer, size) => tell(WM_GETTEXT, size, buffer), tell(WM_GETTEXTLENGTH) + 1)];
  return request.options.flatMap((_, at) => (tell(LIST_IS_SELECTED, at) > 0 ? `${at}` : []));
}

function showForm(request: Form): Answer {
  let answer: Answer = null;
  const { address } = callback(4, (dialog = 0, message = 0, command = 0) => {
    if ((message & 0xffff) === WM_INITDIALOG) return Number(fillIn(dialog, request));
    if ((message & 0xffff) !== WM_COMMAND) return 0;
    const id = command & 0xffff;
    const picked = request.kind === "choice" && id === FIELD && command >>> 16 === DOUBLE_CLICKED;
    if (id >= FIRST_BUTTON) answer = [`${id - FIRST_BUTTON}`];
    else if ((id === OK && request.kind !== "question") || picked)
      answer = readOut(dialog, request);
    else if (id !== CANCEL) return 0;
    return endDialog(dialog, 1);
  });
  if (dialogBox(0, layOut(request), 0, address, 0) !== 1) throw windowsError("the dialog");
  return answer;
}

export function showBox(request: MessageRequest | Form): Answer {
  const show = (flags: number) => {
    const pressed = messageBox(0, request.text, request.title, flags | IN_FRONT);
    if (!pressed) throw windowsError("the message box");
    return pressed;
  };
  if (request.kind === "message") {
    show(iconFlags[request.icon]);
    return [];
  }
  const standard = request.kind === "question" && standardButtons.get(request.options.join());
  if (!standard) return showForm(request);
  const main = (request.preset?.[0] ?? 0) << 8;
  return [`${standard.ids.indexOf(show(standard.flag | iconFlags.question | main))}`];
}
