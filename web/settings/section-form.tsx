// One form for any section of the table.

import type { VNode } from "preact";
import { useId, useState } from "preact/hooks";
import type { Value } from "../../modules/store/schema.js";
import { api } from "../api.js";
import { Form, VERBATIM, typed, useAction } from "../setup/form.js";
import { Field, Switch } from "../ui.js";
import type { Row, Section, Shown } from "./sections.js";

interface InputProps {
  readonly row: Row;
  readonly stored: Shown[string];
  /** Undefined while it is left as it is. For a secret, "" removes it. */
  readonly edit: Value | undefined;
  onEdit(value: Value | undefined): void;
}

function Secret({ row: { name, label, hint = "" }, stored, edit, onEdit }: InputProps): VNode {
  const set = stored?.[`${name}_set`];
  const removing = edit === "";
  const state = removing ? "It is removed when you save." : set ? "Set. Type to replace it." : "Not set.";
  return (
    <div class="secret">
      <Field
        {...VERBATIM}
        type="password"
        autocomplete="new-password"
        label={label}
        hint={`${state} ${hint}`}
        placeholder={set && !removing ? "••••••••" : ""}
        value={String(edit ?? "")}
        onInput={(event) => onEdit(typed(event) || undefined)}
      />
      {set && (
        <button
          type="button"
          aria-label={`${removing ? "Keep" : "Remove"} ${label}`}
          onClick={() => onEdit(removing ? undefined : "")}
        >
          {removing ? "Keep" : "Remove"}
        </button>
      )}
    </div>
  );
}

function Input(props: InputProps): VNode {
  const { row, stored, edit, onEdit } = props;
  const { label, hint } = row;
  const value = edit ?? stored?.[row.name] ?? "";
  const id = useId();
  if (row.kind === "secret") return <Secret {...props} />;
  if (row.kind === "switch") return <Switch label={label} hint={hint} checked={value === true} onChange={onEdit} />;
  if (row.kind === "choice") {
    // A script may have stored a value that the list lacks.
    const listed = row.choices.some(([choice]) => choice === value);
    const choices = listed ? row.choices : [...row.choices, [value, String(value)] as const];
    return (
      <div class="field">
        <label for={id}>{label}</label>
        <select
          id={id}
          aria-describedby={hint && `${id}-hint`}
          value={String(value)}
          onChange={({ currentTarget }) => onEdit(choices[currentTarget.selectedIndex]?.[0])}
        >
          {choices.map(([choice, text]) => (
            <option key={choice} value={String(choice)}>
              {text}
            </option>
          ))}
        </select>
        {hint && (
          <p id={`${id}-hint`} class="hint">
            {hint}
          </p>
        )}
      </div>
    );
  }
  const bounds = row.kind === "number" && ({ type: "number", min: row.min, max: row.max, required: true } as const);
  return (
    <Field
      {...VERBATIM}
      {...bounds}
      label={label}
      hint={hint}
      value={String(value)}
      onInput={(event) => onEdit(typed(event))}
    />
  );
}

interface SectionProps extends Section {
  readonly settings: Shown;
  onSaved(settings: Shown): void;
}

/** Sends only what was edited. */
export function SectionForm({ section, rows, settings, onSaved }: SectionProps): VNode {
  const [edits, setEdits] = useState<Record<string, Value | undefined>>({});
  const action = useAction();

  async function save(): Promise<string> {
    const changes = rows
      .filter(({ name }) => edits[name] !== undefined)
      .map(({ name, kind }) => [name, kind === "number" ? Number(edits[name]) : edits[name]]);
    if (changes.length === 0) return "Nothing has changed.";
    onSaved(await api<Shown>("PATCH", "/api/settings", { [section]: Object.fromEntries(changes) }));
    setEdits((latest) => (latest === edits ? {} : latest));
    return "Saved.";
  }

  return (
    <Form action={action} work={save} submit="Save">
      {rows.map((row) => (
        <Input
          key={row.name}
          row={row}
          stored={settings[section]}
          edit={edits[row.name]}
          onEdit={(value) => setEdits((earlier) => ({ ...earlier, [row.name]: value }))}
        />
      ))}
    </Form>
  );
}
