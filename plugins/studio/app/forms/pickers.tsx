import { Braces, KeyRound } from "lucide-react";
import { type ComponentType, type ReactNode, use, useState } from "react";
import { addSecret, isKeptByErrand } from "../admin/secrets.ts";
import { attempt, useCall } from "../api/queries.ts";
import { asMap, asText, fromValue, isOn } from "../editor/data.ts";
import { linkTo } from "../navigation.ts";
import { Button, Switch } from "../ui/button.tsx";
import { FormContext, type WidgetProps } from "./context.ts";
import { placeholderOf, TextWidget } from "./text.tsx";

type Widget = ComponentType<WidgetProps>;

/** A widget that gives way to text, when its value is not one that it can show or a variable is wanted. */
function orVariable(
  Picker: Widget,
  shows: (text: string) => boolean = (text) => !text.includes("{"),
): Widget {
  return function Switchable(props) {
    const { templates } = use(FormContext);
    const text = asText(props.value);
    const [typing, setTyping] = useState(!shows(text));
    if (typing || !shows(text)) {
      return (
        <>
          <TextWidget {...props} />
          {shows(text) && (
            <Button look="quiet" onClick={() => setTyping(false)}>
              Choose instead
            </Button>
          )}
        </>
      );
    }
    return (
      <div className="input-row">
        <Picker {...props} />
        {templates && (
          <Button
            icon={Braces}
            label={`Use a variable for ${props.label}`}
            onClick={() => setTyping(true)}
          />
        )}
      </div>
    );
  };
}

function Select({
  label,
  schema,
  value,
  onChange,
  options,
}: WidgetProps & { options: string[] }): ReactNode {
  const [text, byDefault] = [asText(value), placeholderOf(schema)];
  return (
    <select
      aria-label={label}
      value={text}
      onChange={({ target }) => onChange(target.value || undefined)}
    >
      <option value="">{byDefault ? `${byDefault} (the default)` : "—"}</option>
      {[...new Set([...options, text])].filter(Boolean).map((option) => (
        <option key={option}>{option}</option>
      ))}
    </select>
  );
}

export const ChoiceWidget = orVariable((props) => (
  <Select {...props} options={props.schema.enum ?? []} />
));

export const BooleanWidget = orVariable((props) => {
  const { label, schema, value, onChange } = props;
  if (schema.default === undefined) return <Select {...props} options={["true", "false"]} />;
  const on = value === undefined ? schema.default === true : isOn(value);
  return (
    <Switch
      label={label}
      on={on}
      onChange={(next) => onChange(next === schema.default ? undefined : String(next))}
    />
  );
});

export const TaskWidget = orVariable((props) => (
  <Select {...props} options={useCall("tasks.list", {}).data?.map(({ id }) => id) ?? []} />
));

export const AccountWidget = orVariable((props) => {
  const { plugin: own, readOnly } = use(FormContext);
  const plugin = props.schema.plugin ?? own;
  const settings = useCall("settings.get", { plugin }, { enabled: !readOnly }).data;
  const accounts = asMap(fromValue(settings?.values[props.schema.setting ?? "accounts"]));
  return (
    <>
      <Select {...props} options={Object.keys(accounts)} />
      <a className="button" href={linkTo("plugin", { id: plugin })}>
        Set up accounts
      </a>
    </>
  );
});

const DURATION = /^(\d*\.?\d*)(ms|s|m|h|d|mo)?$/;
const units = {
  ms: "milliseconds",
  s: "seconds",
  m: "minutes",
  h: "hours",
  d: "days",
  mo: "months",
};

export const DurationWidget = orVariable(
  ({ label, schema, value, onChange }) => {
    const [, amount = "", given] = DURATION.exec(asText(value)) ?? [];
    const [, usual, usualUnit] = DURATION.exec(placeholderOf(schema)) ?? [];
    const [picked, setPicked] = useState(usualUnit ?? (schema.widget === "age" ? "d" : "s"));
    const unit = amount ? (given ?? "s") : picked;
    const set = (nextAmount: string, nextUnit: string) => {
      setPicked(nextUnit);
      onChange(nextAmount ? nextAmount + nextUnit : undefined);
    };
    return (
      <>
        <input
          aria-label={label}
          type="number"
          min={0}
          step="any"
          value={amount}
          placeholder={unit === usualUnit ? usual : ""}
          onChange={({ target }) => set(target.value, unit)}
        />
        <select
          aria-label={`${label}, unit`}
          value={unit}
          onChange={({ target }) => set(amount, target.value)}
        >
          {Object.entries(units)
            .filter(([short]) => short !== "mo" || schema.widget === "age")
            .map(([short, name]) => (
              <option key={short} value={short}>
                {name}
              </option>
            ))}
        </select>
      </>
    );
  },
  (text) => DURATION.test(text),
);

const STORED = /^\{Secret\(([^{}]+)\)\}$/;

/** A task is a plain file, so it names a stored secret and does not hold one. */
const StoredSecret = orVariable(
  (props) => {
    const names = useCall("secrets.list", {}, { enabled: !use(FormContext).readOnly }).data ?? [];
    const pick = (name: string) => props.onChange(name ? `{Secret(${name})}` : undefined);
    return (
      <>
        <Select
          {...props}
          value={STORED.exec(asText(props.value))?.[1]}
          options={names.filter((name) => !isKeptByErrand(name))}
          onChange={(name) => pick(asText(name))}
        />
        <Button icon={KeyRound} onClick={() => attempt(() => addSecret(pick))}>
          New secret
        </Button>
      </>
    );
  },
  (text) => text === "" || STORED.test(text),
);

export function SecretWidget(props: WidgetProps): ReactNode {
  const { label, value, onChange } = props;
  if (use(FormContext).templates) return <StoredSecret {...props} />;
  const text = asText(value);
  const shared = { "aria-label": label, value: text, autoComplete: "new-password" };
  if (text.includes("\n"))
    return (
      <textarea
        {...shared}
        className="masked"
        rows={3}
        spellCheck={false}
        onChange={({ target }) => onChange(target.value || undefined)}
      />
    );
  return (
    <input
      {...shared}
      type="password"
      onFocus={({ target }) => target.select()}
      onChange={({ target }) => onChange(target.value || undefined)}
      onPaste={(event) => {
        // A password field would drop the line breaks of a key.
        const pasted = event.clipboardData.getData("text/plain");
        if (!pasted.trim().includes("\n")) return;
        event.preventDefault();
        onChange(pasted.replaceAll("\r\n", "\n"));
      }}
    />
  );
}
