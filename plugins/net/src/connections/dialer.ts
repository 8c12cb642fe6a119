export interface Login {
  user?: string | undefined;
  password?: string | undefined;
  domain?: string | undefined;
  callback?: string | undefined;
}

/** The system's dial-up and VPN connections, by name. */
export interface Dialer {
  isUp(name: string, signal: AbortSignal): Promise<boolean>;
  up(name: string, login: Login, signal: AbortSignal): Promise<void>;
  down(name: string, signal: AbortSignal): Promise<void>;
}
