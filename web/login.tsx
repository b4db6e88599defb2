import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { logIn, type ApiError } from "./api.js";
import { Field } from "./ui.js";

export function Login({ name }: { name: string }): VNode {
  const [password, setPassword] = useState("");
  const [error, setError] = useState<string>();
  const [busy, setBusy] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  useLayoutEffect(() => form.current?.querySelector<HTMLElement>("[type=password]")?.focus(), []);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    setError(undefined);
    await logIn(password).catch(({ status, message }: ApiError) =>
      setError(status === 401 ? "That password is wrong." : message),
    );
    setBusy(false);
  }

  return (
    <form ref={form} class="card narrow login" onSubmit={submit}>
      <h1>Log in</h1>
      <p class="muted">
        Enter the password that you chose for <span class="nowrap">{name}</span>.
      </p>
      <input hidden autocomplete="username" value="admin" />
      <Field
        label="Password"
        type="password"
        autocomplete="current-password"
        required
        value={password}
        error={error}
        onInput={(event) => setPassword(event.currentTarget.value)}
      />
      <button class="primary">{busy ? "Checking…" : "Log in"}</button>
      <details>
        <summary>Forgotten it?</summary>
        <p>
          Hold the dongle's button for 5 seconds. That resets the password and the Wi-Fi, and keeps the meter's key.
        </p>
      </details>
    </form>
  );
}
