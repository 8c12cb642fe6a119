import { oemCodePage } from "@errand/lib-win32/processes";
import { detectEncoding, ErrandError, iconv, p, type RunContext } from "@errand/sdk";
import { isWindows } from "./command.ts";

export const onFailureParam = p
  .choice("What an exit code other than 0 does: fail the step, nothing, or end the run well", [
    "error",
    "ignore",
    "exit",
  ])
  .default("error");

export const outputEncodingParam = p
  .text(
    "The encoding of what it reads and prints, such as cp850, or oem on Windows; by default it is detected",
  )
  .optional();

export const outputFields = {
  output: p.longText("What it printed"),
  errors: p.longText("What it printed as errors"),
  exitCode: p.integer("Its exit code"),
};

export function encodingFor(name: string | undefined): string | undefined {
  return name?.toLowerCase() === "oem" ? `cp${oemCodePage()}`.replace("cp65001", "utf-8") : name;
}

/** The program has run, so bytes that make no sense are replaced and fail nothing. */
export function decodeOutput(
  bytes: Buffer,
  encoding: string | undefined,
  { locale, log }: RunContext,
): string {
  const detected = detectEncoding(bytes, { encoding: encodingFor(encoding), locale });
  const used = (detected.guessed && isWindows && encodingFor("oem")) || detected.encoding;
  if (detected.guessed && !isWindows)
    log.warning(`the output is not Unicode and was read as ${used}; set encoding`);
  const body = bytes.subarray(detected.bom);
  return used === "utf-8" ? body.toString() : iconv().decode(body, used);
}

type OnFailure = "error" | "ignore" | "exit";

const QUOTED_ERRORS = 500;

export function judgeExit(
  { name, exitCode, errors = "" }: { name: string; exitCode: number; errors?: string },
  onFailure: OnFailure,
  context: RunContext,
): void {
  if (exitCode === 0 || onFailure === "ignore") return;
  const said = errors.trim().slice(-QUOTED_ERRORS);
  const message = `${name} ended with exit code ${exitCode}${said && `: ${said}`}`;
  if (onFailure === "error") throw new ErrandError("process.exit_code", message);
  context.log.warning(message);
  context.exit();
}
