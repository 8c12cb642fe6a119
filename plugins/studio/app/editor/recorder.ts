import { request } from "../api/client.ts";
import { ask } from "../ui/ask.tsx";

const ROUTE = "/extensions/input/record";

/** Records the keys and the mouse on the host's desktop, and hands on the steps as YAML. */
export async function record(onSteps: (steps: string) => void): Promise<void> {
  const started = await ask({
    title: "Record keys and mouse",
    text: "It records the desktop that the host runs on.",
    confirm: "Start",
    fields: [
      {
        label: "Positions",
        options: ["smart", "absolute"],
        hint: "smart counts from the window that is clicked, absolute from the screen",
      },
      { label: "Keep the real pauses", options: ["no", "yes"] },
    ],
    submit: ([mode, pauses]) =>
      request("", "POST", `${ROUTE}/start`, { mode, pauses: pauses === "yes" }),
  });
  if (!started) return;
  const keep = await ask({
    title: "Recording…",
    text: "Do what the task should do, then come back here.",
    confirm: "Stop and add the steps",
    submit() {},
  });
  const { steps } = await request<{ steps: string }>("", "POST", `${ROUTE}/stop`, {});
  if (keep) onSteps(steps);
}
