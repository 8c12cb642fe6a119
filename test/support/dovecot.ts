import { execFileSync } from "node:child_process";
import { chownSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { freePort } from "./bench.ts";
import { serverFolder, startDaemon } from "./daemon.ts";
import { which } from "./needs.ts";
import { makeCertificate } from "./network.ts";

export const needsDovecot = {
  "/usr/lib/dovecot/imap": "dovecot-imapd",
  "/usr/lib/dovecot/pop3": "dovecot-pop3d",
  openssl: "openssl",
  root: true,
};

/** Every user's password, and also the token that XOAUTH2 takes. */
export const MAIL_PASSWORD = "sesame77";
const NOBODY = 65534;

/** Dovecot on loopback ports, with a mailbox for any user name. */
export async function startDovecot() {
  const folder = serverFolder("dovecot");
  const { key, cert } = makeCertificate(folder);
  const [imap, imaps, pop3, pop3s] = await Promise.all([1, 2, 3, 4].map(freePort));
  const [config, mail] = [path.join(folder, "config"), path.join(folder, "mail")];
  mkdirSync(mail);
  chownSync(mail, NOBODY, NOBODY);
  const listeners = (name, plain, secure) => `service ${name}-login {
    inet_listener ${name} {\n port = ${plain}\n }
    inet_listener ${name}s {\n port = ${secure}\n }
    chroot =
  }`;
  writeFileSync(
    config,
    `base_dir = ${folder}/run
    state_dir = ${folder}/state
    log_path = /dev/stderr
    listen = 127.0.0.1
    protocols = imap pop3
    ssl_cert = <${cert}
    ssl_key = <${key}
    auth_mechanisms = plain xoauth2
    auth_failure_delay = 0
    mail_location = maildir:~/Maildir
    mail_fsync = never
    passdb {\n driver = static\n args = password=${MAIL_PASSWORD} nodelay=y\n }
    userdb {\n driver = static\n args = uid=${NOBODY} gid=${NOBODY} home=${mail}/%u\n }
    service anvil {\n chroot =\n unix_listener anvil-auth-penalty {\n mode = 0\n }\n }
    ${listeners("imap", imap, imaps)}
    ${listeners("pop3", pop3, pop3s)}\n`,
  );
  const daemon = await startDaemon(which("dovecot"), ["-F", "-c", config], { port: imap, folder });
  let users = 0;
  return {
    ...daemon,
    ports: { imap, imaps, pop3, pop3s },
    /** A new user, with the fields of its account and the means to work behind Errand's back. */
    mailbox() {
      const user = `user${++users}`;
      const doveadm = (command, args = [], input = "") =>
        execFileSync("doveadm", ["-c", config, ...command.split(" "), "-u", user, ...args], {
          input,
          encoding: "utf8",
        });
      return {
        account: { host: "127.0.0.1", user, password: MAIL_PASSWORD, ca: cert },
        maildir: path.join(mail, user, "Maildir"),
        doveadm,
        deliver: (message, to = "INBOX") => doveadm("save", ["-m", to], message),
        subjects: (from = "INBOX") =>
          doveadm("fetch", ["hdr.subject", "mailbox", from]).match(/(?<=subject: ).*/g) ?? [],
      };
    },
  };
}
