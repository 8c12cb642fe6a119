export interface ServiceName {
  name: string;
  /** It belongs to the machine, not to the user's session. Windows services always do. */
  system: boolean;
}

export interface ServicePlan extends ServiceName {
  home: string;
  user?: string | undefined;
  password?: string | undefined;
  /** How long the host may take to stop, in milliseconds. */
  grace: number;
}

export type ServiceState =
  "not installed" | "running" | "starting" | "stopping" | "stopped" | "failed";

/** One system's way of keeping the host running. */
export interface ServiceSystem {
  /** What `install` would set up, as text. */
  describe(plan: ServicePlan): string;
  install(plan: ServicePlan): Promise<void>;
  uninstall(service: ServiceName): Promise<void>;
  start(service: ServiceName): Promise<void>;
  /** Returns once it has stopped. */
  stop(service: ServiceName): Promise<void>;
  state(service: ServiceName): Promise<ServiceState>;
}

export async function serviceSystem(): Promise<ServiceSystem> {
  if (process.platform === "win32") return (await import("./windows.ts")).windowsServices;
  if (process.platform === "darwin") return (await import("./launchd.ts")).launchd;
  return (await import("./systemd.ts")).systemd;
}
