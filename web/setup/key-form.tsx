import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api.js";
import type { Status } from "../types.js";
import { Field, Notice } from "../ui.js";
import { Form, VERBATIM, typed, useAction } from "./form.js";
import { KeyHelp } from "./key-help.js";

type Verdict = Status["meter"]["key_verdict"];

const WRONG_KEY =
  "This key does not fit your meter. Compare each digit with what your grid operator sent, and check that it is " +
  "for this meter.";

function KeyField({ label, value, onChange }: { label: string; value: string; onChange(value: string): void }): VNode {
  const digits = value.replace(/0x|[\s:,\u200b-]/gi, "");
  const stray = /[^0-9a-f]/iu.exec(digits);
  return (
    <div class="key-field">
      <Field
        {...VERBATIM}
        label={label}
        hint={`${digits.length} of 32 digits. ${stray ? `“${stray[0]}” is not one: use` : "They are"} 0 to 9 and A to F.`}
        required
        value={value}
        onInput={(event) => onChange(typed(event))}
      />
    </div>
  );
}

interface KeyProps {
  /** The verdict on the key that is stored. */
  readonly verdict: Verdict;
  readonly others?: ComponentChildren;
  /** There is no verdict until an encrypted frame has come. */
  onSaved(verdict: Verdict): void;
}

export function KeyForm({ verdict: stored, others, onSaved }: KeyProps): VNode {
  const [key, setKey] = useState("");
  const [authKey, setAuthKey] = useState("");
  // Newer than `stored`, for as long as that stays what it was.
  const [tried, setTried] = useState<{ verdict: Verdict; stored: Verdict }>();
  if (tried && tried.stored !== stored) setTried(undefined);
  const verdict = tried?.verdict ?? stored;
  const keyAction = useAction();
  const authAction = useAction();

  async function save(meter: object): Promise<string | undefined> {
    await api("PATCH", "/api/settings", { meter });
    const { key_verdict } = (await api<Status>("GET", "/api/status")).meter;
    setTried({ verdict: key_verdict, stored });
    onSaved(key_verdict);
    if (key_verdict === "key_wrong") throw new Error(WRONG_KEY);
    if (key_verdict === "auth_key_wrong") {
      if ("auth_key" in meter) throw new Error("This authentication key does not fit your meter.");
      return undefined;
    }
    setKey("");
    return key_verdict ? "The key is right." : "The key is saved. It is checked when encrypted data arrives.";
  }

  return (
    <div class="stack">
      <Form action={keyAction} work={() => save({ key })} submit="Check key" others={others}>
        <KeyField label="Meter key" value={key} onChange={setKey} />
      </Form>
      {verdict === "auth_key_wrong" && (
        <Form
          action={authAction}
          work={() => save({ auth_key: authKey })}
          submit="Check authentication key"
          others={
            <button type="button" onClick={() => authAction.run(() => save({ accept_unverified: true }))}>
              Read without it
            </button>
          }
        >
          <Notice tone="warn">
            The key is right, but this meter uses another authentication key. Ask your grid operator for it, or read the
            meter without it. The dongle then cannot tell whether the data was tampered with.
          </Notice>
          <KeyField label="Authentication key" value={authKey} onChange={setAuthKey} />
        </Form>
      )}
      <KeyHelp />
    </div>
  );
}
