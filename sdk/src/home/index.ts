// A home as it lies on disk, and the socket of its running host. The kernel and the commands share
// this; plugins do not import it.
export * from "./checked-tasks.ts";
export * from "./database-file.ts";
export * from "./file-states.ts";
export * from "./fit.ts";
export * from "./home.ts";
export * from "./host-settings.ts";
export * from "./installation.ts";
export * from "./installed.ts";
export * from "./logs.ts";
export * from "./packs.ts";
export * from "./questions.ts";
export * from "./schema.ts";
export * from "./settings.ts";
export * from "./settings-format.ts";
export * from "./socket.ts";
export * from "./sqlite.ts";
export * from "./task-files.ts";
