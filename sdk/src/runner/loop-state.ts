import { existsSync } from "node:fs";
import { type MaybePromise, toText, type Value } from "../base/index.ts";
import type { Gone, LoopStart } from "../journal/checkpoints.ts";
import type { StepOptions } from "../language/definition.ts";

/** A parked run stores no more than this many items of a loop. */
const MOST_STORED = 100_000;

/** Tells values apart without keeping them. It is FNV-1a, which needs no module loaded. */
export function fingerprint(value: Value | undefined): string {
  const text = toText(value);
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return `${text.length}:${(hash >>> 0).toString(36)}`;
}

/** Gives a loop's next item, or undefined after the last. */
export type ItemSource = () => MaybePromise<Value | undefined>;

/** A plugin's loop, as this run has come to it. */
export interface Listing {
  time: number;
  paramsPrint(): string;
  findsPlace: boolean;
}

/** A loop that is under way. A `while` has no items. */
export class LoopState {
  pass = 0;
  item: Value | undefined;
  /** Of a loop that finds its own place: the item that it is to begin with. */
  resumedAt: Value | undefined;
  #start: LoopStart | undefined;
  #itemPrint: string | undefined;
  #first: Value | undefined;
  #firstPrint: string | undefined;
  /** The items that were taken ahead of their turn, last first. */
  #ahead: Value[] = [];
  #reading: Promise<void> | undefined;
  #exhausted = false;
  #failure: { error: unknown } | undefined;
  #hasLeftOne = false;
  #isItemGone = false;

  constructor(
    readonly step: StepOptions,
    private readonly source?: ItemSource,
    /** Why a run cannot be parked inside it. */
    readonly obstacle?: string,
    private readonly listing?: Listing,
  ) {}

  get findsPlace(): boolean {
    return this.listing?.findsPlace === true;
  }

  /** Before it has an item: when an earlier run began it, if one did. */
  get began(): number | undefined {
    return this.#start?.[0];
  }

  /** It is kept only where no item may be left to tell that the loop is still the same. */
  get start(): LoopStart | null {
    if (this.listing && (this.findsPlace || this.gone))
      this.#start ??= [this.listing.time, this.listing.paramsPrint()];
    return this.#start ?? null;
  }

  /** Whether its parameters have other values than at its start, as a folder named after the day has. */
  get hasOtherParams(): boolean {
    return this.#start !== undefined && this.#start[1] !== this.listing?.paramsPrint();
  }

  continueFrom(start: LoopStart | undefined): void {
    this.#start = start;
  }

  get itemPrint(): string {
    this.#itemPrint ??= fingerprint(this.item);
    return this.#itemPrint;
  }

  get firstPrint(): string {
    this.#firstPrint ??= fingerprint(this.#first);
    return this.#firstPrint;
  }

  get gone(): Gone | null {
    if (this.#hasLeftOne || !this.source) return null;
    return this.#isItemGone ? "all" : "before";
  }

  /** A step has moved this file away, or deleted it. */
  noteGone(file: string): void {
    if (!this.#hasLeftOne && toText(this.item) === file) this.#isItemGone = true;
  }

  /** The current item and those after it; null for a loop without items. */
  get rest(): Value[] | null {
    return this.source ? [this.item ?? "", ...this.#ahead.toReversed()] : null;
  }

  /** Takes up with the items that a parked run stored. */
  restore(rest: Value[], firstPrint: string | undefined): void {
    this.#ahead = rest.toReversed();
    this.#exhausted = true;
    this.#hasLeftOne = true;
    this.#firstPrint = firstPrint;
  }

  /** Makes the current item the next again, after one of which only the fingerprint is left. */
  putBack(goneItemPrint: string | undefined, firstPrint: string | undefined): void {
    if (this.item === undefined) this.#exhausted = true;
    else this.#ahead.push(this.item);
    this.item = undefined;
    this.#itemPrint = goneItemPrint;
    this.#firstPrint = firstPrint;
    this.#isItemGone = true;
  }

  /** Moves to the next item, and gives it. */
  next(): MaybePromise<Value | undefined> {
    if (this.#reading) return this.#reading.then(() => this.next());
    if (this.#ahead.length === 0 && this.#failure) throw this.#failure.error;
    const item = this.#ahead.length > 0 || this.#exhausted ? this.#ahead.pop() : this.source?.();
    return item instanceof Promise ? item.then((late) => this.#take(late)) : this.#take(item);
  }

  /** Reads all the items that are left, and gives whether that was possible. */
  async readAhead(): Promise<boolean> {
    this.#reading ??= this.#read().finally(() => (this.#reading = undefined));
    await this.#reading;
    return this.#exhausted;
  }

  #take(item: Value | undefined): Value | undefined {
    // Something may have been put in the place of the file that was moved away.
    if (!this.#hasLeftOne && this.item !== undefined)
      this.#hasLeftOne = !this.#isItemGone || existsSync(toText(this.item));
    this.#isItemGone = false;
    this.item = item;
    this.#itemPrint = undefined;
    this.#first ??= item;
    return item;
  }

  async #read(): Promise<void> {
    const items = this.#ahead.reverse();
    try {
      while (!this.#exhausted && !this.#failure && items.length < MOST_STORED) {
        const item = await this.source?.();
        if (item === undefined) this.#exhausted = true;
        else items.push(item);
      }
    } catch (error) {
      // It is the loop's error once the items before it have had their turn.
      this.#failure = { error };
    }
    items.reverse();
  }
}
