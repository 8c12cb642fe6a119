import type { Failed } from "../desktop.ts";
import { user } from "./api.ts";

const peekMessage = user<[Buffer, number, number, number, number]>(
  "int",
  "PeekMessageW(void *, intptr_t, uint32_t, uint32_t, uint32_t)",
);
const dispatchMessage = user<[Buffer]>("intptr_t", "DispatchMessageW(void *)");
const waitForMessage = user<[number, null, number, number, number]>(
  "uint32_t",
  "MsgWaitForMultipleObjects(uint32_t, void *, int, uint32_t, uint32_t)",
);
const [KEEP, REMOVE] = [0, 1];
const ANY_INPUT = 0x4ff;
/** How long the thread's other work may have to wait. */
const SLICE = 15;

interface Listener {
  failed: Failed;
  heard?: ((message: number, first: number) => void) | undefined;
}

const listeners = new Set<Listener>();
const message = Buffer.alloc(48);
let next: NodeJS.Immediate | undefined;

function pump(): void {
  next = setImmediate(pump);
  try {
    waitForMessage(0, null, 0, SLICE, ANY_INPUT);
    while (peekMessage(message, 0, 0, 0, REMOVE)) {
      for (const { heard } of listeners) heard?.(message.readUInt32LE(8), message.readUInt32LE(16));
      dispatchMessage(message);
    }
  } catch (error) {
    for (const { failed } of listeners) failed(error);
  }
}

/**
 * Handles this thread's messages until the returned function is called. It waits for them in short
 * slices, so that one is handled at once and the thread can still be ended.
 */
export function pumpMessages(failed: Failed, heard?: Listener["heard"]): () => void {
  const listener = { failed, heard };
  listeners.add(listener);
  // The first look makes the thread's queue, which must exist before anything is sent to it.
  peekMessage(Buffer.alloc(message.length), 0, 0, 0, KEEP);
  next ??= setImmediate(pump);
  return () => {
    listeners.delete(listener);
    if (listeners.size > 0) return;
    clearImmediate(next);
    next = undefined;
  };
}
