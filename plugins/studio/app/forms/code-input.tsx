import { startCompletion } from "@codemirror/autocomplete";
import { setDiagnostics } from "@codemirror/lint";
import { Annotation, Compartment, EditorState, StateEffect, Transaction } from "@codemirror/state";
import { EditorView, placeholder as showPlaceholder } from "@codemirror/view";
import type { Problem } from "@errand/sdk/host";
import {
  type ReactNode,
  type Ref,
  use,
  useEffect,
  useEffectEvent,
  useImperativeHandle,
  useLayoutEffect,
  useRef,
  useState,
} from "react";
import { flushSync } from "react-dom";
import { languages, shapes, templateSupport } from "./code-setup.ts";
import { FormContext } from "./context.ts";

export interface CodeHandle {
  /** Begins a `{`, and offers the variables. */
  pickVariable(): void;
}

interface CodeProps {
  ref?: Ref<CodeHandle>;
  label: string;
  shape: keyof typeof shapes;
  language?: string | undefined;
  /** Variables are not filled in, as in a script. */
  verbatim?: boolean;
  placeholder?: string;
  value: string;
  problems?: Problem[] | undefined;
  onChange(value: string): void;
}

const fromOutside = Annotation.define<boolean>();
const access = new Compartment();

export function CodeInput({
  ref,
  label,
  shape,
  language = "",
  verbatim,
  placeholder = "",
  value,
  problems,
  onChange,
}: CodeProps): ReactNode {
  const parent = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<EditorView>();
  const { templates, readOnly = false } = use(FormContext);
  // At once, or a change in the next field could start from a form that lacks this one.
  const changed = useEffectEvent((text: string) => flushSync(() => onChange(text)));
  const suggestions = useEffectEvent(() => templates?.suggestions() ?? []);
  const create = useEffectEvent(() => {
    const extensions = [
      shapes[shape],
      templates && !verbatim ? templateSupport(suggestions) : [],
      placeholder ? showPlaceholder(placeholder) : [],
      access.of([]),
      EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
      EditorView.updateListener.of(({ docChanged, transactions, state }) => {
        if (docChanged && !transactions.some((each) => each.annotation(fromOutside)))
          changed(state.doc.toString());
      }),
    ];
    const made = new EditorView({ doc: value, extensions, parent: parent.current ?? undefined });
    languages[language]?.().then((support) =>
      made.dispatch({ effects: StateEffect.appendConfig.of(support) }),
    );
    return made;
  });
  useLayoutEffect(() => {
    const made = create();
    setView(made);
    return () => made.destroy();
  }, []);
  useLayoutEffect(() => {
    if (!view || view.state.doc.toString() === value) return;
    const annotations = [fromOutside.of(true), Transaction.addToHistory.of(false)];
    view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: value }, annotations });
  }, [view, value]);
  useEffect(
    () => view?.dispatch({ effects: access.reconfigure(EditorState.readOnly.of(readOnly)) }),
    [view, readOnly],
  );
  useEffect(() => {
    if (!view || !problems) return;
    const { doc } = view.state;
    const marks = problems.map(({ line, column, severity, message }) => {
      const { from, to } = doc.line(Math.min(line, doc.lines));
      return { from: Math.min(from + column - 1, to), to, severity, message };
    });
    view.dispatch(setDiagnostics(view.state, marks));
  }, [view, problems]);
  useImperativeHandle(ref, () => ({
    pickVariable() {
      if (!view) return;
      // A field that has not been visited has its cursor at the start, where nobody wants it.
      if (view.state.selection.main.to === 0)
        view.dispatch({ selection: { anchor: view.state.doc.length } });
      view.dispatch(view.state.replaceSelection("{"));
      view.focus();
      startCompletion(view);
    },
  }));
  return (
    <div
      ref={parent}
      className={`code ${shape} ${language && language !== "text" ? "mono" : ""}`}
    />
  );
}
