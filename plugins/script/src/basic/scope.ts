import { didYouMean } from "@errand/sdk";
import { constants, functions } from "./functions.ts";
import { array, finite, type Variant, whole } from "./values.ts";

/** Holds a variable, so that a procedure can be given the variable itself. */
export interface Slot {
  value: Variant;
}

export interface Procedure {
  params: { name: string; byValue: boolean }[];
  body(scope: Scope): unknown;
}

export function elementAt(items: Variant, index: Variant): [Variant[], number] {
  const [list, at] = [array(items), whole(index)];
  if (at < 0 || at >= list.length) throw new Error(`the array has no item ${at}`);
  return [list, at];
}

/** The variables of the whole script, or of one call of a procedure. */
export class Scope {
  readonly slots = new Map<string, Slot>();

  constructor(
    readonly procedures = new Map<string, Procedure>(),
    private readonly top?: Scope,
    private readonly procedure?: string,
  ) {}

  find(name: string): Slot | undefined {
    return this.slots.get(name) ?? this.top?.slots.get(name);
  }

  /** Assigning to a name declares it. */
  slot(name: string): Slot {
    const slot = this.find(name) ?? { value: undefined };
    if (!this.find(name)) this.slots.set(name, slot);
    return slot;
  }

  #invoke(name: string, { params, body }: Procedure, args: Slot[]): Variant {
    if (args.length !== params.length) throw new Error(`${name} takes ${params.length} arguments`);
    const inner = new Scope(this.procedures, this.top ?? this, name);
    inner.slots.set(name, { value: undefined });
    for (const [at, param] of params.entries()) {
      const given = args[at] ?? { value: undefined };
      inner.slots.set(param.name, param.byValue ? { value: given.value } : given);
    }
    body(inner);
    return inner.slots.get(name)?.value;
  }

  /** What a name gives: a variable or its item, a call, or a constant. */
  read(name: string, args: Slot[] | undefined): Variant {
    const variable = args && name === this.procedure ? undefined : this.find(name);
    if (variable) {
      let { value } = variable;
      for (const index of args ?? []) {
        const [list, at] = elementAt(value, index.value);
        value = list[at];
      }
      return value;
    }
    const procedure = this.procedures.get(name);
    if (procedure) return this.#invoke(name, procedure, args ?? []);
    const builtIn = functions.get(name);
    const values = args?.map(({ value }) => value) ?? [];
    if (builtIn && values.length < builtIn.length)
      throw new Error(`${name} needs ${builtIn.length} arguments`);
    if (builtIn) return finite(builtIn(...values));
    // Inside a procedure, Basic reads a variable that was never set as Empty.
    if (!args && (constants.has(name) || this.top)) return constants.get(name);
    const hint = didYouMean(name, [...this.procedures.keys(), ...functions.keys()]);
    throw new Error(`"${name}" is not known${hint}`);
  }
}
