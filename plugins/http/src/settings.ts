import { type Params, p } from "@errand/sdk";

export const settings = {
  port: p.integer("The port that webhooks listen on").min(1).max(65535).default(5280),
  address: p
    .text("The address that webhooks listen on; 0.0.0.0 opens them to the network")
    .default("127.0.0.1"),
  maxBody: p
    .integer("The largest body that a webhook takes, in bytes")
    .min(0)
    .default(1024 * 1024),
  proxy: p.secret("The proxy for requests; by default HTTPS_PROXY or HTTP_PROXY").optional(),
  noProxy: p.text("Hosts to reach directly, with commas between; by default NO_PROXY").optional(),
};

export type Settings = Params<typeof settings>;
