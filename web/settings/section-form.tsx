// One form for any section of the table.

import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";
import type { Value } from "../../modules/store/schema.js";
import { api, type ApiError } from "../api.js";
import { t } from "../language.js";
import { NumberField, ReferencePower } from "../number-field.js";
import { Form, VERBATIM, typed, useAction } from "../setup/form.js";
import { Field, Switch } from "../ui.js";
import type { Row, Section, Shown } from "./sections.js";
import { TopicField } from "./topic.js";
import { useEdits, type Edits } from "./unsaved.js";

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
  const state = removing ? t("It is removed when you save.") : set ? t("Set. Type to replace it.") : t("Not set.");
  const verb = removing ? t("Keep") : t("Remove");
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
        <button type="button" aria-label={`${verb} ${label}`} onClick={() => onEdit(removing ? undefined : "")}>
          {verb}
        </button>
      )}
    </div>
  );
}

function Input(props: InputProps): VNode {
  const { row, stored, edit, onEdit } = props;
  const { label, hint } = row;
  const value = edit === undefined ? (stored?.[row.name] ?? null) : edit;
  const id = useId();
  if (row.kind === "secret") return <Secret {...props} />;
  if (row.kind === "switch") return <Switch label={label} hint={hint} checked={value === true} onChange={onEdit} />;
  if (row.kind === "number") return <NumberField {...row} value={value as number | null} onChange={onEdit} />;
  if (row.kind === "limit") return <ReferencePower value={value as number} onChange={onEdit} />;
  if (row.name === "topic") return <TopicField label={label} value={String(value ?? "")} onEdit={onEdit} />;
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
  return (
    <Field
      {...VERBATIM}
      label={label}
      hint={hint}
      value={String(value ?? "")}
      onInput={(event) => onEdit(typed(event))}
    />
  );
}

export interface Saving {
  readonly settings: Shown;
  onSaved(settings: Shown): void;
}

interface SectionProps extends Section, Saving {
  /** Shown above the button. */
  readonly children?: ComponentChildren;
  /** In place of a PATCH. */
  send?(edits: Edits): Promise<Shown>;
}

/** Sends only what was edited. */
export function SectionForm({ title, section, rows, expand, settings, onSaved, send, children }: SectionProps): VNode {
  const [edits, change] = useEdits(title);
  const action = useAction();
  const stored = settings[section];
  const edited = Object.keys(edits).length > 0;

  async function save(): Promise<string> {
    if (!edited) return t("Nothing has changed.");
    try {
      onSaved(await (send?.(edits) ?? api<Shown>("PATCH", "/api/settings", { [section]: expand?.(edits) ?? edits })));
    } catch (error) {
      const { setting, message } = error as ApiError;
      const row = rows.find(({ name }) => setting === `${section}.${name}`);
      throw row ? new Error(t("{0}: {1}", row.label, message)) : error;
    }
    // What was typed while the answer was on its way is still to be saved.
    let rest: [string, Value][] = [];
    change((last) =>
      Object.fromEntries((rest = Object.entries(last).filter(([name, value]) => value !== edits[name]))),
    );
    return rest.length > 0 ? "" : t("Saved.");
  }

  function edit(name: string, value: Value | undefined): void {
    action.clear();
    change((last) => {
      const next = { ...last };
      if (value === undefined || value === stored?.[name]) delete next[name];
      else next[name] = value;
      return next;
    });
  }

  const undo = (
    <button type="button" onClick={() => (action.clear(), change(() => ({})))}>
      {t("Undo")}
    </button>
  );
  return (
    <Form action={action} work={save} submit={t("Save")} others={edited && !action.busy && undo}>
      {rows.map((row) => (
        <Input
          key={row.name}
          row={row}
          stored={stored}
          edit={edits[row.name]}
          onEdit={(value) => edit(row.name, value)}
        />
      ))}
      {children}
      {edited && (
        <p class="unsaved" role="status">
          {t("Not saved yet.")}
        </p>
      )}
    </Form>
  );
}
