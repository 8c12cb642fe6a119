import { windowsError } from "@errand/lib-win32";
import { ErrandError } from "@errand/sdk";
import { user } from "./api.ts";
import { outranksErrand } from "./programs.ts";

const send = user<[number, Buffer, number]>("uint32_t", "SendInput(uint32_t, void *, int)");
const INPUT_SIZE = 40;
const KEYBOARD = 1;

export function mouseInput(flags: number, data = 0, x = 0, y = 0): Buffer {
  const input = Buffer.alloc(INPUT_SIZE);
  for (const [at, value] of [x, y, data, flags].entries()) input.writeInt32LE(value, 8 + at * 4);
  return input;
}

export function keyInput(virtual: number, scan: number, flags: number): Buffer {
  const input = Buffer.alloc(INPUT_SIZE);
  input.writeUInt32LE(KEYBOARD);
  input.writeUInt16LE(virtual, 8);
  input.writeUInt16LE(scan, 10);
  input.writeUInt32LE(flags, 12);
  return input;
}

export function sendInput(inputs: Buffer[]): void {
  if (inputs.length > 0 && send(inputs.length, Buffer.concat(inputs), INPUT_SIZE) < inputs.length)
    throw windowsError("sending input");
}

export function requireReachable(window: number | undefined): void {
  if (!window || !outranksErrand(window)) return;
  throw new ErrandError(
    "denied",
    "that window's program runs as administrator, and takes input only from one that does too",
  );
}
