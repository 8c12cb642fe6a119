import type { MaybePromise } from "@errand/sdk/base";
import type { HostInput, HostMethod, HostOutput } from "@errand/sdk/host";

/** A run's steps get values as they are; everyone else gets them without secrets. */
export type Caller = "run" | "client";

/** The methods of the host interface whose names start with one of these prefixes. */
export type Handlers<Prefix extends string = string> = {
  [M in Extract<HostMethod, `${Prefix}.${string}`>]: (
    input: HostInput<M>,
    caller: Caller,
  ) => MaybePromise<HostOutput<M>>;
};
