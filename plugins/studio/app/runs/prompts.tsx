import type { Value } from "@errand/sdk";
import type { Prompt } from "@errand/sdk/host";
import type { ReactNode } from "react";
import { useForm } from "react-hook-form";
import { attempt, host, useCall, useRights } from "../api/queries.ts";
import { valueText } from "../format.ts";
import { linkTo } from "../navigation.ts";
import { Button } from "../ui/button.tsx";

function Question({ prompt }: { prompt: Prompt }): ReactNode {
  const { id, kind, text, title, options = [], task, runId } = prompt;
  const given = [prompt.default ?? []].flat().map(valueText);
  const { register, handleSubmit } = useForm({
    defaultValues: { text: given[0] ?? "", chosen: given },
  });
  const answer = (value: Value) =>
    attempt(() => host().call("prompts.answer", { id, answer: value }));
  const submit = handleSubmit((values) =>
    answer(kind === "choices" ? [values.chosen || []].flat() : values.text),
  );
  return (
    <form className="card prompt stack" aria-label={`A question from ${task}`} onSubmit={submit}>
      <div className="bar">
        <h2>{title ?? "A task is asking"}</h2>
        <a href={linkTo("run", { id: runId })}>{task}</a>
      </div>
      <p className="text" role="alert">
        {text}
      </p>
      <fieldset className="bar start" disabled={!useRights().operate}>
        {(kind === "text" || kind === "secret") && (
          <input
            {...register("text")}
            aria-label="Your answer"
            type={kind === "secret" ? "password" : "text"}
            autoComplete="off"
          />
        )}
        {kind === "choices" &&
          options.map((option) => (
            <label key={option}>
              <input {...register("chosen")} type="checkbox" value={option} /> {option}
            </label>
          ))}
        {kind === "choice" ? (
          options.map((option) => (
            <Button
              key={option}
              look={given.includes(option) ? "primary" : undefined}
              onClick={() => answer(option)}
            >
              {option}
            </Button>
          ))
        ) : (
          <Button type="submit" look="primary">
            {kind === "message" ? "OK" : "Answer"}
          </Button>
        )}
      </fieldset>
    </form>
  );
}

/** The oldest open question. It does not take the focus from what the user is doing. */
export function Prompts(): ReactNode {
  const [first] = useCall("prompts.list", {}).data ?? [];
  return first && <Question key={first.id} prompt={first} />;
}
