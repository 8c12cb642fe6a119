import { ErrandError, type State, toText } from "@errand/sdk";
import { hashPassword, passwordFits } from "./passwords.ts";

const KEY = "lock";

/** While it is on, no browser may do more than an operator, whoever has signed in there. */
export class Lock {
  constructor(private readonly state: State) {}

  async isOn(): Promise<boolean> {
    return (await this.state.get(KEY)) !== undefined;
  }

  async set(password: string): Promise<void> {
    await this.state.set(KEY, await hashPassword(password));
  }

  async open(password: string): Promise<void> {
    const hash = await this.state.get(KEY);
    if (hash !== undefined && !(await passwordFits(password, toText(hash)))) {
      throw new ErrandError("denied", "that is not the lock's password");
    }
    await this.lift();
  }

  lift(): Promise<void> {
    return this.state.update({ [KEY]: null });
  }
}
