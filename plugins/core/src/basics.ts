import { action, ErrandError, p, sleep } from "@errand/sdk";

export const log = action({
  title: "Write to the log",
  example: '- log: "Started at {Time}"',
  params: {
    message: p.longText("What to write").default(""),
    level: p
      .choice("How it is shown; `user` is kept whatever the task's `log` says", [
        "info",
        "warning",
        "error",
        "user",
      ])
      .default("info"),
  },
  readOnly: true,
  run: ({ message, level }, context) => context.log.write(level, message),
});

export const pause = action({
  title: "Wait a while",
  example: "- pause: 500ms",
  params: { duration: p.duration("How long to wait") },
  readOnly: true,
  run: ({ duration }, context) => sleep(duration, context),
});

export const comment = action({
  title: "A note that does nothing",
  example: "- comment: The rest needs the VPN",
  params: { text: p.code("The note", "text").default("") },
  readOnly: true,
  run: () => undefined,
});

export const fail = action({
  title: "Fail with an error",
  example: "- fail: { message: The report is empty, code: empty_report }",
  params: {
    message: p.longText("What went wrong").default("the task gave up"),
    code: p.text("What {LastErrorCode} gives").default("failed"),
  },
  readOnly: true,
  run({ message, code }) {
    throw new ErrandError(code, message);
  },
});
