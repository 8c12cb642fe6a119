import type { ReactNode } from "react";

/** A manifest's description, in which code stands between backticks. */
export function Prose({ text = "" }: { text: string | undefined }): ReactNode {
  return [...text.matchAll(/`([^`]+)`|[^`]+/g)].map(({ 0: piece, 1: code, index }) =>
    code ? <code key={index}>{code}</code> : piece,
  );
}
