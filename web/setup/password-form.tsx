import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api, usePassword } from "../api.js";
import { Form, PasswordField, useAction } from "./form.js";

/** The browser's time zone, as the meter's settings. */
function timeZone(): { utc_offset_min: number; summer_time: boolean } {
  const year = new Date().getFullYear();
  const [january, july] = [0, 6].map((month) => -new Date(year, month, 1).getTimezoneOffset()) as [number, number];
  return { utc_offset_min: Math.min(january, july), summer_time: january !== july };
}

/** Chooses the first password, or replaces the one in use. */
export function PasswordForm({ first, onDone }: { first?: boolean; onDone?(): void }): VNode {
  const [password, setPassword] = useState("");
  const action = useAction();

  async function save(): Promise<string> {
    // If the answer to a claim is lost, the second try must already carry the password.
    if (first) usePassword(password);
    await api("PATCH", "/api/settings", { admin: { password }, meter: first ? timeZone() : undefined });
    usePassword(password);
    setPassword("");
    onDone?.();
    return "The password is saved.";
  }

  return (
    <Form action={action} work={save} submit={first ? "Save and continue" : "Change password"}>
      <PasswordField
        label="New password"
        hint="8 characters or more. Write it down: you need it to change the dongle's settings."
        autocomplete="new-password"
        minLength={8}
        value={password}
        onChange={setPassword}
      />
    </Form>
  );
}
