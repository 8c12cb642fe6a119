import { ErrandError } from "../base/index.ts";
import { takenAwayBy } from "../journal/changes.ts";
import type { Carried, ResumePoint, StepNote } from "../journal/checkpoints.ts";
import { pathTo, type Step, type StepOptions } from "../language/definition.ts";
import { fingerprint, type LoopState } from "./loop-state.ts";

export const notResumable = (cause: string) =>
  new ErrandError("not_resumable", `it cannot be resumed: ${cause}`);

const otherParams = ({ step }: LoopState) =>
  notResumable(
    `the parameters of ${step.name} (step ${step.number}) have other values now, so it would not give the items that are left`,
  );

/** Takes one branch of a resumed run to its step: into the blocks around it, and past all before. */
export class Seek {
  /** It is still on the way. */
  active = true;
  readonly path: Step[];
  readonly #notes: Record<number, StepNote>;
  #carried: Carried | undefined;
  #branches: ResumePoint["branches"];

  constructor(
    steps: Step[],
    readonly point: ResumePoint,
  ) {
    this.path = pathTo(steps, point.position.step);
    this.#notes = structuredClone(point.notes ?? {});
    if (point.position.state === "finished") delete this.#notes[point.position.step];
    const { kept, earlier, branches, position } = point;
    this.#carried = position.state === "finished" ? undefined : { kept, earlier };
    this.#branches = branches;
  }

  liesIn(steps: Step[] = []): boolean {
    return this.active && steps.some((step) => this.path.includes(step));
  }

  /** Gives a note only once, so that a later pass of the step starts afresh. */
  take<K extends keyof StepNote>({ number }: StepOptions, field: K): StepNote[K] {
    const note = this.#notes[number] ?? {};
    const value = note[field];
    delete note[field];
    return value;
  }

  /** It has just come to its step, which has yet to take what was carried over for it. */
  isArriving(step: StepOptions): boolean {
    return !this.active && this.#carried !== undefined && step === this.path.at(-1);
  }

  takeBranches(step: StepOptions): ResumePoint["branches"] {
    const branches = step === this.path.at(-1) ? this.#branches : undefined;
    if (branches) this.#branches = undefined;
    return branches;
  }

  takeCarried(step: StepOptions): Carried | undefined {
    if (!this.isArriving(step)) return undefined;
    const carried = this.#carried;
    this.#carried = undefined;
    return carried;
  }

  /** The pass that the loop at this depth was in. */
  passAt(level: number): number {
    return this.point.position.passes[level] ?? 1;
  }

  /**
   * Moves a loop to the item that it was at, and gives that item's pass. Unless the run stored the
   * items or the loop finds its own place, it must be where it was, or be the first, as when the files
   * before it were moved away. If it has gone with them, its pass is finished as pass 0.
   */
  async findItem(loop: LoopState, level: number): Promise<number> {
    const { items, firsts, rest, places, starts } = this.point;
    const [pass, stored] = [this.passAt(level), rest?.[level]];
    if (loop.findsPlace) loop.resumedAt = places?.[level] ?? undefined;
    loop.continueFrom(starts?.[level] ?? undefined);
    if (stored) loop.restore(stored, firsts[level]);
    else if (loop.findsPlace && loop.hasOtherParams) throw otherParams(loop);
    if (stored || loop.resumedAt !== undefined) {
      await loop.next();
      return pass;
    }
    // Items may repeat, but a loop cannot go back, so the first counts only if it was not seen before.
    const firstIsNew = firsts[level] !== items[level];
    await loop.next();
    if (this.#hasGoneOn(loop, level)) {
      if (loop.hasOtherParams && !this.#isAtLaterItem(loop, level)) throw otherParams(loop);
      loop.putBack(items[level], firsts[level]);
      return 0;
    }
    for (let at = 1; loop.item !== undefined; at++) {
      if ((at === pass || (at === 1 && firstIsNew)) && loop.itemPrint === items[level]) return at;
      if (at >= pass) break;
      await loop.next();
    }
    throw notResumable("the loop no longer gives the item that it was at");
  }

  /** Whether a loop is at the item that the run had come to before it fell back. */
  #isAtLaterItem({ item, itemPrint }: LoopState, level: number): boolean {
    return item !== undefined && itemPrint === this.point.later?.[level];
  }

  /** Whether a loop that is at its first item has lost all those that the run has had. */
  #hasGoneOn(loop: LoopState, level: number): boolean {
    const { item, itemPrint } = loop;
    const { items, firsts, gone, earlier = [] } = this.point;
    if (item !== undefined && [items[level], firsts[level]].includes(itemPrint)) return false;
    if (gone?.[level] === "all" || this.#isAtLaterItem(loop, level)) return true;
    const files = earlier.flatMap((change) => takenAwayBy(change) ?? []);
    return gone?.[level] === "before" && files.some((file) => fingerprint(file) === items[level]);
  }
}
