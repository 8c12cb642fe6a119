// The part of the SDK that needs no zod, so that the kernel starts without loading it.
export * from "./arguments.ts";
export * from "./atomic.ts";
export * from "./clock.ts";
export * from "./convert.ts";
export * from "./dates.ts";
export * from "./durations.ts";
export * from "./encodings.ts";
export * from "./errors.ts";
export * from "./manifest.ts";
export * from "./maybe.ts";
export * from "./numbers.ts";
export * from "./paths.ts";
export * from "./rest.ts";
export * from "./schema.ts";
export * from "./suggest.ts";
export * from "./targets.ts";
export * from "./values.ts";
