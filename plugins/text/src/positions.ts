// Positions count characters from 1, as {StrLength} does; offsets count UTF-16 units from 0.

const PAIRS = /[\uD800-\uDBFF][\uDC00-\uDFFF]/g;

export function lengthOf(text: string): number {
  return text.length - (text.match(PAIRS)?.length ?? 0);
}

export function positionOf(text: string, offset: number): number {
  return lengthOf(text.slice(0, offset)) + 1;
}

/** A position outside the text stands for its nearer end. */
export function offsetOf(text: string, position: number): number {
  let offset = 0;
  for (let at = 1; at < position && offset < text.length; at++) {
    offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  }
  return offset;
}
