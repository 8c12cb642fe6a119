import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { freePort } from "./bench.ts";
import { serverFolder, startDaemon } from "./daemon.ts";
import { which } from "./needs.ts";
import { makeCertificate, needsPam, PASSWORD, privatePam } from "./network.ts";

/** For `describeWith`. Only root can confine a login to its folder. */
export const needsVsftpd = { vsftpd: "vsftpd", openssl: "openssl", ...needsPam, root: true };

/**
 * vsftpd on a loopback port. `account` logs in to it, confined to `home`. With TLS it demands that data
 * connections reuse the login's session. `config` has further settings.
 */
export async function startVsftpd({ tls = "none", config = {} } = {}) {
  const [folder, port] = [serverFolder("vsftpd"), await freePort()];
  const [home, empty] = ["home", "empty"].map((name) => path.join(folder, name));
  for (const each of [home, empty]) mkdirSync(each);
  const { key, cert } = makeCertificate(folder);
  const settings = {
    listen: true,
    listen_address: "127.0.0.1",
    listen_port: port,
    background: false,
    seccomp_sandbox: false,
    isolate: false,
    isolate_network: false,
    secure_chroot_dir: empty,
    anonymous_enable: false,
    local_enable: true,
    pam_service_name: "errand",
    guest_enable: true,
    guest_username: "root",
    virtual_use_local_privs: true,
    local_root: home,
    chroot_local_user: true,
    allow_writeable_chroot: true,
    write_enable: true,
    ascii_upload_enable: true,
    ascii_download_enable: true,
    delay_failed_login: 0,
    ssl_enable: tls !== "none",
    implicit_ssl: tls === "implicit",
    require_ssl_reuse: true,
    rsa_cert_file: cert,
    rsa_private_key_file: key,
    ssl_ciphers: "HIGH",
    ...config,
  };
  const words = { true: "YES", false: "NO" };
  const lines = Object.entries(settings).map(
    ([name, value]) => `${name}=${words[value] ?? value}\n`,
  );
  writeFileSync(path.join(folder, "config"), lines.join(""));
  const env = { ...privatePam(folder, "errand", "ann"), TMPDIR: folder };
  const args = [path.join(folder, "config")];
  const daemon = await startDaemon(which("vsftpd"), args, { port, folder, env });
  const account = { host: "127.0.0.1", port, user: "ann", password: PASSWORD, tls, ca: cert };
  return { ...daemon, account, home };
}
