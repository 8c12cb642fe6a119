import { ErrandError } from "@errand/sdk";

/** Reads a pattern from left to right. */
export class Scanner {
  private at = 0;

  constructor(private readonly pattern: string) {}

  get done(): boolean {
    return this.at >= this.pattern.length;
  }

  /** Moves past what a sticky expression matches here, if it does. */
  take(expression: RegExp): RegExpExecArray | null {
    expression.lastIndex = this.at;
    const match = expression.exec(this.pattern);
    if (match) this.at += match[0].length;
    return match;
  }

  character(): string {
    return this.take(/./suy)?.[0] ?? this.fail("it ends too early");
  }

  fail(cause: string): never {
    throw new ErrandError("invalid_value", `the pattern ${this.pattern} cannot be used: ${cause}`);
  }
}
