import { open } from "node:fs/promises";
import { bind } from "@errand/lib-win32";
import { abortable, ErrandError, explain } from "@errand/sdk";
import { isInstalled, runProgram, type Waiting } from "./programs.ts";

const play = bind<[string | null, number, number]>(
  "winmm.dll",
  "int __stdcall PlaySoundW(str16, intptr_t, uint32_t)",
);
const FILE_AND_NO_OTHER = 0x2_0002;
const players = ["paplay", "pw-play", "aplay", "afplay"];

/** aplay would play any other file as noise. */
async function requireWave(file: string): Promise<void> {
  const start = Buffer.alloc(12);
  try {
    const handle = await open(file);
    await handle.read(start).finally(() => handle.close());
  } catch (error) {
    throw explain(error, file);
  }
  if (start.toString("latin1", 8) !== "WAVE")
    throw new ErrandError("invalid_data", `${file} is not a WAV sound`);
}

async function playOnWindows(file: string, { signal }: Waiting): Promise<string | undefined> {
  try {
    const played = await abortable(play.later(file, 0, FILE_AND_NO_OTHER), signal);
    return played ? undefined : "there is no sound device, or it cannot play this format";
  } finally {
    if (signal.aborted) await play.later(null, 0, 0);
  }
}

async function playWithProgram(file: string, waiting: Waiting): Promise<string | undefined> {
  let cause = `none of ${players.join(", ")} is installed`;
  for (const player of players.filter(isInstalled)) {
    const { code, errors } = await runProgram([player, file], waiting);
    if (code === 0) return undefined;
    cause = errors.split("\n").at(-1) || `${player} ended with code ${code}`;
  }
  return cause;
}

/** Resolves when the sound has ended. */
export async function playSound(file: string, waiting: Waiting): Promise<void> {
  await requireWave(file);
  const fault = await (process.platform === "win32" ? playOnWindows : playWithProgram)(
    file,
    waiting,
  );
  if (fault) throw new ErrandError("unsupported", `${file} could not be played: ${fault}`);
}
