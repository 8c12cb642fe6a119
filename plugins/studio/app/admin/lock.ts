import { request } from "../api/client.ts";
import { ask } from "../ui/ask.tsx";

export function lock(): Promise<unknown> {
  return ask({
    title: "Lock editing",
    text: "Tasks can still be run and watched. If the password is lost, errand unlock on the host lifts the lock.",
    confirm: "Lock",
    fields: [
      { label: "Password", type: "password" },
      { label: "Once more", type: "password" },
    ],
    submit([password, again]) {
      if (password !== again) throw new Error("The two differ");
      return request("", "PUT", "/lock", { password });
    },
  });
}

export function unlock(): Promise<unknown> {
  return ask({
    title: "Unlock editing",
    confirm: "Unlock",
    fields: [{ label: "Password", type: "password" }],
    submit: ([password]) => request("", "POST", "/unlock", { password }),
  });
}
