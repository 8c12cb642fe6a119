export * from "./check.ts";
export * from "./desktop.ts";
export * from "./geometry.ts";
export * from "./keys.ts";
export * from "./open.ts";
export * from "./selection.ts";
export * from "./turn.ts";
export * from "./waiting.ts";
