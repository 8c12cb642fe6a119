import path from "node:path";
import { ErrandError } from "@errand/sdk";
import { runProgram, type Waiting } from "../programs.ts";
import type { Answer, Icon, OptionsRequest, PlaceRequest, Request } from "../request.ts";
import { escapeMarkup } from "./markup.ts";

const SEPARATOR = "\x1f";
const CANCELLED = 1;
const iconNames: Record<Icon, string> = {
  information: "--info",
  exclamation: "--warning",
  question: "--info",
  error: "--error",
};

/** zenity reads a backslash as an escape, and an underscore as marking a shortcut. */
const keepBackslashes = (text: string) => text.replaceAll("\\", "\\\\");
const keepUnderscores = (text: string) => text.replaceAll("_", "__");

/** A row that began with a hyphen would be an option, so an invisible sign goes first. */
const asRow = (text: string) => text.replace(/^-/, "\u200b-");

const entry = (text: string) => ["--entry", `--text=${keepUnderscores(keepBackslashes(text))}`];

/** GTK minds the case in a mask, and takes brackets and spaces for its own. */
const maskOf = (mask: string) =>
  mask === "*.*"
    ? "*"
    : mask.replace(/[a-z[ |]/gi, (sign) =>
        " |".includes(sign) ? "?" : `[${sign.toLowerCase()}${sign.toUpperCase()}]`,
      );

function placeArguments({ kind, folder, name, filters, multiple }: PlaceRequest): string[] {
  if (kind === "computer") return entry("The computer's name");
  return [
    "--file-selection",
    `--filename=${path.join(folder, name || path.sep)}`,
    ...(kind === "folder" ? ["--directory"] : []),
    ...(kind === "saveFile" ? ["--save", "--confirm-overwrite"] : []),
    ...(multiple ? ["--multiple", `--separator=${SEPARATOR}`] : []),
    ...filters.map(
      (filter) =>
        `--file-filter=${filter.name.replaceAll("|", "/")}|${filter.masks.map(maskOf).join(" ")}`,
    ),
  ];
}

/** Enter can press only the OK or the Cancel button, so the default is made one of them. */
function mainButton({ options, preset: [at = 0] = [] }: OptionsRequest): number {
  return at === options.length - 1 ? 0 : at;
}

function optionArguments(request: OptionsRequest): string[] {
  const { kind, text, options, preset = kind === "choice" ? [0] : [] } = request;
  if (kind === "question") {
    const labels = options.map(keepUnderscores);
    const main = mainButton(request);
    return [
      ...["--question", "--no-markup", `--text=${text}`, "--width=360"],
      `--ok-label=${labels[main]}`,
      `--cancel-label=${labels.at(-1)}`,
      ...labels.slice(0, -1).flatMap((label, at) => (at === main ? [] : `--extra-button=${label}`)),
      ...(preset[0] === options.length - 1 ? ["--default-cancel"] : []),
    ];
  }
  return [
    ...["--list", kind === "choice" ? "--radiolist" : "--checklist", "--hide-header"],
    `--text=${keepBackslashes(escapeMarkup(text))}`,
    ...["--column=Chosen", "--column=Position", "--column=Option"],
    ...["--hide-column=2", "--print-column=2", `--separator=${SEPARATOR}`],
    ...["--width=360", `--height=${Math.min(160 + options.length * 28, 600)}`],
    ...options.flatMap((option, at) => [
      preset.includes(at) ? "TRUE" : "FALSE",
      `${at}`,
      asRow(option),
    ]),
  ];
}

function argumentsOf(request: Request): string[] {
  if ("folder" in request) return placeArguments(request);
  if ("options" in request) return optionArguments(request);
  const { text } = request;
  if (request.kind === "message") {
    const asks = request.icon === "question" ? ["--icon-name=dialog-question"] : [];
    return [iconNames[request.icon], ...asks, "--no-markup", `--text=${text}`, "--width=360"];
  }
  // Any user can read a program's arguments, so a secret's default stays out of them.
  return [...entry(text), request.secret ? "--hide-text" : `--entry-text=${request.preset ?? ""}`];
}

/** In any other locale, zenity refuses arguments that are not ASCII. */
function utf8Environment(): NodeJS.ProcessEnv {
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  const isUtf8 = /utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || "");
  return isUtf8 ? process.env : { ...process.env, LC_ALL: "C.UTF-8" };
}

export async function askWithZenity(request: Request, waiting: Waiting): Promise<Answer> {
  const call = ["zenity", `--title=${request.title}`, ...argumentsOf(request)];
  const { code, output, errors } = await runProgram(call, waiting, { env: utf8Environment() });
  if (code !== 0 && (code !== CANCELLED || /open display/i.test(errors)))
    throw new ErrandError(
      "failed",
      `zenity failed: ${errors.split("\n").at(-1) || `code ${code}`}`,
    );
  const said = output.replace(/\n$/, "");
  if (request.kind === "question") {
    const extra = request.options.map(keepUnderscores).indexOf(said);
    return code === 0 ? [`${mainButton(request)}`] : extra < 0 ? null : [`${extra}`];
  }
  if (code === CANCELLED) return null;
  return request.kind === "input" ? [said] : said.split(SEPARATOR).filter(Boolean);
}
