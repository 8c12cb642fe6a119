export { connectFtp, type FtpDriver, type Mode } from "./driver.ts";
export type { FtpServer, ProxyLogin } from "./login.ts";
