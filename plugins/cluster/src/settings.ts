import { ErrandError, type Params, p } from "@errand/sdk";

export const settings = {
  url: p
    .secret("The Redis server, such as redis://:password@host:6379, or rediss://… for TLS")
    .refine(
      (url) => /^rediss?:\/\/./.test(url) && URL.canParse(url),
      "write it like redis://host:6379, and signs in a password like %40",
    )
    .optional(),
  key: p
    .secret("A secret that the host and its workers share, so that nobody else can pose as one")
    .min(16, "it needs at least 16 characters")
    .optional(),
  ca: p.path("The certificate to trust for TLS, if the system does not").optional(),
  name: p
    .text("Tells this cluster from others on the same Redis")
    .regex(/^[\w-]+$/, "it may have letters, digits and hyphens")
    .default("errand"),
  lostAfter: p
    .duration("How long a host or worker may be silent before it counts as dead")
    .refine((time) => time >= 2000, "it must be at least 2s")
    .default(15_000),
};

export type Settings = Params<typeof settings>;

export function urlOf({ url }: Settings): string {
  if (url) return url;
  throw new ErrandError(
    "missing_value",
    "the cluster has no Redis; name one: errand plugin config cluster url redis://…",
  );
}
