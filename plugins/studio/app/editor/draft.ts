import { useEffect, useState } from "react";
import { hasCode } from "../api/client.ts";
import { host } from "../api/queries.ts";
import { place } from "../navigation.ts";
import { ask } from "../ui/ask.tsx";

const MOST_UNDONE = 200;
/** Typing in one field is one step of undo, until it pauses for this long. */
const TYPING = 1000;

export interface Saved {
  source: string;
  version: string;
}

interface State {
  /** The file as the draft began from it. */
  base: Saved;
  source: string;
  past: string[];
  future: string[];
  typing?: { in: string; at: number };
}

export interface Draft {
  source: string;
  dirty: boolean;
  /** The file has changed since the draft began from it. */
  overtaken: boolean;
  /** `typedIn` names the field, for changes that are to be undone together. */
  change(source: string, typedIn?: string): void;
  undo: (() => void) | undefined;
  redo: (() => void) | undefined;
  discard(): void;
  /** Gives whether it was saved. */
  save(): Promise<boolean>;
}

const fresh = (base: Saved): State => ({ base, source: base.source, past: [], future: [] });

/** A task's text while it is edited. What is unsaved outlives a visit to another page, and a reload. */
export function useDraft(task: string, saved: Saved): Draft {
  const [key] = useState(`errand.draft\n${place.get().on}\n${task}`);
  const [state, setState] = useState<State>(() => ({
    ...fresh(saved),
    ...JSON.parse(sessionStorage.getItem(key) ?? "{}"),
  }));
  const [seen, setSeen] = useState<string>();
  const { base, source, past, future } = state;
  const dirty = source !== base.source;
  if (seen !== saved.version) {
    setSeen(saved.version);
    if (saved.source === source) setState({ ...state, base: saved });
    else if (!dirty) setState(fresh(saved));
  }
  useEffect(() => {
    if (!dirty) return sessionStorage.removeItem(key);
    sessionStorage.setItem(key, JSON.stringify({ base, source }));
    const warn = (event: Event) => event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [key, base, source, dirty]);

  async function write(replaces: string | undefined): Promise<void> {
    await host().call("tasks.save", { task, source, replaces });
    const written = await host().call("tasks.read", { task });
    if (written.source === source) setState((now) => ({ ...now, base: written }));
  }
  const [before, after] = [past.at(-1), future.at(-1)];
  return {
    source,
    dirty,
    overtaken:
      dirty && seen === saved.version && saved.version !== base.version && saved.source !== source,
    change: (next, typedIn) =>
      setState((now) => {
        if (next === now.source) return now;
        const goesOn =
          typedIn !== undefined &&
          now.typing?.in === typedIn &&
          Date.now() - now.typing.at < TYPING;
        const typing = typedIn === undefined ? undefined : { in: typedIn, at: Date.now() };
        return {
          base: now.base,
          source: next,
          past: goesOn ? now.past : [...now.past, now.source].slice(-MOST_UNDONE),
          future: [],
          typing,
        };
      }),
    undo:
      before === undefined
        ? undefined
        : () =>
            setState({
              base,
              source: before,
              past: past.slice(0, -1),
              future: [...future, source],
            }),
    redo:
      after === undefined
        ? undefined
        : () =>
            setState({ base, source: after, past: [...past, source], future: future.slice(0, -1) }),
    discard: () => setState({ ...fresh(saved), past: [...past, source] }),
    async save() {
      try {
        await write(base.version);
        return true;
      } catch (error) {
        if (!hasCode(error, "conflict")) throw error;
        const current = await host()
          .call("tasks.read", { task })
          .catch(() => undefined);
        const text = `Its file has been ${current ? "changed" : "removed"} since you opened it. Saving puts your version in its place.`;
        return ask({
          title: "Save anyway?",
          text,
          confirm: "Save mine",
          danger: true,
          submit: () => write(current?.version),
        });
      }
    },
  };
}
