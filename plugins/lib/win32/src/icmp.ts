import { bind, type Handle, isInvalid, lastError, windowsError } from "./index.ts";

const DLL = "iphlpapi.dll";
const open4 = bind<[], Handle>(DLL, "intptr_t __stdcall IcmpCreateFile()");
const open6 = bind<[], Handle>(DLL, "intptr_t __stdcall Icmp6CreateFile()");
const close = bind<[Handle]>(DLL, "int __stdcall IcmpCloseHandle(intptr_t)");
const echo4 = bind<[Handle, number, Buffer, number, null, Buffer, number, number]>(
  DLL,
  "uint32_t __stdcall IcmpSendEcho(intptr_t, uint32_t, void *, uint16_t, void *, void *, uint32_t, uint32_t)",
);
const echo6 = bind<
  [Handle, null, null, null, Buffer, Buffer, Buffer, number, null, Buffer, number, number]
>(
  DLL,
  "uint32_t __stdcall Icmp6SendEcho2(intptr_t, void *, void *, void *, void *, void *, void *, uint16_t, void *, void *, uint32_t, uint32_t)",
);
const readAddress6 = bind<[string, Buffer, Buffer, Buffer]>(
  "ntdll.dll",
  "int32_t __stdcall RtlIpv6StringToAddressExW(str16, void *, void *, void *)",
);

const AF_INET6 = 23;

function socketAddress(address: string): Buffer {
  const bytes = Buffer.alloc(28);
  bytes.writeUInt16LE(AF_INET6);
  readAddress6(address, bytes.subarray(8), bytes.subarray(24), bytes.subarray(2));
  return bytes;
}

/** The round trip to an IP address in milliseconds, or undefined if no echo came within `wait`. */
export async function echo(address: string, wait: number): Promise<number | undefined> {
  const isV6 = address.includes(":");
  const handle = isV6 ? open6() : open4();
  if (isInvalid(handle)) throw windowsError("ping", lastError());
  const [data, reply] = [Buffer.alloc(32, "errand"), Buffer.alloc(256)];
  const rest = [data, data.length, null, reply, reply.length, Math.ceil(wait)] as const;
  try {
    const replies = await (isV6
      ? echo6.later(handle, null, null, null, socketAddress("::"), socketAddress(address), ...rest)
      : echo4.later(handle, Buffer.from(address.split(".").map(Number)).readUInt32LE(), ...rest));
    // A router's "unreachable" counts as a reply, with a status other than 0.
    const status = isV6 ? 28 : 4;
    return replies > 0 && reply.readUInt32LE(status) === 0
      ? reply.readUInt32LE(status + 4)
      : undefined;
  } finally {
    close(handle);
  }
}
