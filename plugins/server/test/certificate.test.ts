import { expect, test } from "vitest";
import { usesTls } from "../src/certificate.ts";

test.each([
  ["127.0.0.1", false],
  ["::1", false],
  ["0.0.0.0", true],
  ["::", true],
  ["127.0.0.1.example.org", true],
])("listening on %s needs TLS: %s", (address, needed) => {
  expect(usesTls({ address, tls: false })).toBe(needed);
});
