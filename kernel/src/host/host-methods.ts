import { ErrandError } from "@errand/sdk/base";
import type { HostEvent, HostStatus } from "@errand/sdk/host";
import { inject, injectable } from "tsyringe";
import { Faults } from "../faults.ts";
import { Home } from "../home.ts";
import { Hooks } from "../hooks.ts";
import { errandVersion } from "../installation.ts";
import { Options } from "../options.ts";
import { Elsewhere } from "../runs/elsewhere.ts";
import { Recovery } from "../runs/recovery.ts";
import { Database } from "../store/database.ts";
import { History } from "../store/history.ts";
import { Secrets } from "../store/secrets.ts";
import { Library } from "../tasks/library.ts";
import { Automation } from "../triggers/automation.ts";
import { Launcher } from "../workers/launcher.ts";
import { Diagnosis } from "./diagnosis.ts";
import { Events } from "./events.ts";
import type { Handlers } from "./handlers.ts";
import { Peers } from "./peers.ts";

@injectable()
export class HostMethods {
  constructor(
    @inject(Options) private readonly options: Options,
    @inject(Home) private readonly home: Home,
    @inject(Hooks) private readonly hooks: Hooks,
    @inject(Faults) private readonly faults: Faults,
    @inject(Automation) private readonly automation: Automation,
    @inject(Library) private readonly library: Library,
    @inject(Database) private readonly database: Database,
    @inject(History) private readonly history: History,
    @inject(Recovery) private readonly recovery: Recovery,
    @inject(Elsewhere) private readonly elsewhere: Elsewhere,
    @inject(Launcher) private readonly launcher: Launcher,
    @inject(Peers) private readonly peers: Peers,
    @inject(Events) private readonly events: Events,
    @inject(Diagnosis) private readonly diagnosis: Diagnosis,
    @inject(Secrets) private readonly secrets: Secrets,
  ) {}

  readonly handlers: Handlers<"host"> = {
    "host.status": () => this.#status(),
    "host.diagnose": () => this.diagnosis.findings(),
    "host.snapshot": ({ file }) => this.database.copyTo(file),
    "host.restart": () => {
      if (this.options.mode !== "host") throw new ErrandError("no_host", "no host is running");
      setImmediate(this.options.onRestart);
    },
    "host.publish": ({ event }) => this.#publish(event),
    "host.automation": async (input) => {
      const told = await this.peers.tellHost((host) => host.call("host.automation", input));
      if (!told) await this.automation.set(input.on);
    },
    "host.quit": async () => {
      if (this.options.mode === "host") setImmediate(this.options.onQuit);
      else if (!(await this.peers.tellHost((host) => host.call("host.quit", {})))) {
        throw new ErrandError("no_host", "no host is running");
      }
    },
  };

  #publish(event: HostEvent): void {
    if (event.type !== "host.notice") this.events.publish(event);
    else this.hooks.notice.call(event.level, this.secrets.redactor.text(event.message));
  }

  async #status(): Promise<HostStatus> {
    await this.recovery.sweep();
    const { workers = [], queues = [] } = (await this.elsewhere.status()) ?? {};
    const running = this.options.mode === "host";
    return {
      running,
      version: errandVersion(),
      home: this.home.root,
      pid: running ? process.pid : undefined,
      startedAt: running ? new Date(performance.timeOrigin).toISOString() : undefined,
      headless: this.options.headless,
      port: this.options.port,
      automation: this.automation.on,
      tasks: this.library.scan().length,
      activeRuns: this.history.count("running"),
      queuedRuns: this.history.count("queued"),
      threads: this.launcher.count,
      workers,
      queues,
      problems: this.faults.list,
    };
  }
}
