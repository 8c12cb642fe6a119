export { notices } from "./notices.ts";
export { power } from "./power.ts";
export { printing } from "./printing.ts";
export { services } from "./services.ts";
