import { inject, injectable } from "tsyringe";
import { Hooks } from "./hooks.ts";

/** What is wrong with the home as a whole. Each is logged once, and shown by `errand status`. */
@injectable()
export class Faults {
  readonly #bySubject = new Map<string, string>();

  constructor(@inject(Hooks) private readonly hooks: Hooks) {}

  get list(): string[] {
    return [...this.#bySubject.values()];
  }

  raise(subject: string, message: string): void {
    if (this.#bySubject.get(subject) === message) return;
    this.#bySubject.set(subject, message);
    this.hooks.notice.call("error", message);
  }

  clear(subject: string): void {
    this.#bySubject.delete(subject);
  }
}
