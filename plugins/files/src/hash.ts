import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { action, explain, p } from "@errand/sdk";

export const hash = action({
  title: "Compute a file's checksum",
  example: "- files.hash: backup.zip\n  as: Checksum",
  params: {
    file: p.path("The file"),
    algorithm: p
      .choice("The kind of checksum", ["sha256", "sha1", "sha384", "sha512", "md5"])
      .default("sha256"),
  },
  result: p.record("The checksum", { hash: p.text("In lower-case hexadecimal") }),
  readOnly: true,
  async run({ file, algorithm }, { signal, progress }) {
    const digest = createHash(algorithm);
    try {
      const { size: total } = await stat(file);
      const reading = createReadStream(file, { signal, highWaterMark: 1024 * 1024 });
      for await (const chunk of reading) {
        digest.update(chunk);
        progress({ text: file, done: reading.bytesRead, total, unit: "bytes" });
      }
    } catch (error) {
      throw explain(error, file);
    }
    return { hash: digest.digest("hex") };
  },
});
