import { ErrandError } from "@errand/sdk/base";
import { bind, type Handle, koffi, wide, windowsError } from "./index.ts";

const DLL = "wtsapi32.dll";
const openServer = bind<[string], Handle>(DLL, "intptr_t __stdcall WTSOpenServerW(str16)");
const closeServer = bind<[Handle], void>(DLL, "void __stdcall WTSCloseServer(intptr_t)");
const free = bind<[unknown], void>(DLL, "void __stdcall WTSFreeMemory(void *)");
const listSessions = bind<[Handle, number, number, unknown[], number[]]>(
  DLL,
  "int __stdcall WTSEnumerateSessionsW(intptr_t, uint32_t, uint32_t, _Out_ void **, _Out_ uint32_t *)",
);
const send = bind<[Handle, number, Buffer, number, Buffer, number, number, number, Buffer, number]>(
  DLL,
  "int __stdcall WTSSendMessageW(intptr_t, uint32_t, void *, uint32_t, void *, uint32_t, uint32_t, uint32_t, void *, int)",
);

const [THIS_COMPUTER, ACTIVE, INFORMATION] = [0, 0, 0x40];

function activeSessions(server: Handle, place: string): number[] {
  const [list, count]: [unknown[], number[]] = [[null], [0]];
  if (!listSessions(server, 0, 1, list, count)) throw windowsError(`the sessions on ${place}`);
  const session = koffi().struct({ id: "uint32_t", name: "void *", state: "int" });
  const sessions: { id: number; state: number }[] = count[0]
    ? koffi().decode(list[0], session, count[0])
    : [];
  free(list[0]);
  return sessions.filter(({ state }) => state === ACTIVE).map(({ id }) => id);
}

/** Shows a message to everyone who is logged on, as `msg *` does. It also works from a service. */
export async function messageSessions(
  title: string,
  text: string,
  computer?: string,
): Promise<void> {
  const server = computer ? await openServer.later(computer) : THIS_COMPUTER;
  const place = computer ?? "this computer";
  if (computer && !server) throw new ErrandError("connection", `${computer} cannot be reached`);
  try {
    const sessions = activeSessions(server, place);
    if (sessions.length === 0)
      throw new ErrandError("not_found", `nobody is logged on to ${place}`);
    const words = [wide(title), title.length * 2, wide(text), text.length * 2] as const;
    for (const id of sessions) {
      if (!send(server, id, ...words, INFORMATION, 0, Buffer.alloc(4), 0)) {
        throw windowsError(`the message to ${place}`);
      }
    }
  } finally {
    if (computer) closeServer(server);
  }
}
