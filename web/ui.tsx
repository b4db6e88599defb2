// The parts that every screen is made of.

import type { ComponentChildren, InputHTMLAttributes, VNode } from "preact";
import { useCallback, useEffect, useId, useRef, useState } from "preact/hooks";
import { api, type ApiError } from "./api.js";

const RING = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18";
const ICONS = {
  good: `${RING}M8 12.5l3 3 5-6`,
  info: `${RING}M12 11v5M12 8h0`,
  bad: `${RING}M12 8v5M12 16h0`,
  warn: "M12 4 2.5 20h19zM12 10v4M12 17h0",
  bolt: "M13 2 5 14h6l-1 8 9-12h-6z",
  gauge: "M5 19a9.5 9.5 0 1 1 14 0zM12 14l4-5",
  sliders: "M4 7h9m4 0h3M4 17h3m4 0h9M13 4v6M11 14v6",
  down: "M12 5v14m-6-6 6 6 6-6",
  up: "M12 19V5m-6 6 6-6 6 6",
  flame: "M12 3c1 4 6 6 6 12a6 6 0 0 1-12 0c0-2 1-4 2-5l2 2c1-2 2-5 2-9",
  drop: "M12 3c3 4 6 8 6 12a6 6 0 0 1-12 0c0-4 3-8 6-12",
  heat: "M6 4c-4 6 4 10 0 16M12 4c-4 6 4 10 0 16M18 4c-4 6 4 10 0 16",
  wave: "M2 12c3-10 7-10 10 0s7 10 10 0",
  bars: "M5 20v-8M12 20V4M19 20V9",
  chevron: "m9 5 7 7-7 7",
  message: "M4 5h16v11H9l-5 4z",
};

export type IconName = keyof typeof ICONS;
export type Tone = "good" | "warn" | "bad" | "info";

export const Icon = ({ name }: { name: IconName }): VNode => (
  <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
    <path d={ICONS[name]} />
  </svg>
);

export function Card(props: { title?: string; icon?: IconName; class?: string; children?: ComponentChildren }): VNode {
  return (
    <section class={`card ${props.class ?? ""}`}>
      {props.title && (
        <h2>
          {props.icon && <Icon name={props.icon} />}
          {props.title}
        </h2>
      )}
      {props.children}
    </section>
  );
}

type FieldProps = { label: string; hint?: ComponentChildren; error?: string } & InputHTMLAttributes<HTMLInputElement>;

export function Field({ label, hint, error, ...input }: FieldProps): VNode {
  const id = useId();
  const described = [hint && `${id}h`, error && `${id}e`].filter(Boolean).join(" ");
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input id={id} aria-invalid={!!error} aria-describedby={described || undefined} {...input} />
      {hint && (
        <p class="hint" id={`${id}h`}>
          {hint}
        </p>
      )}
      {error && (
        <p class="error" id={`${id}e`} role="alert">
          {error}
        </p>
      )}
    </div>
  );
}

interface SwitchProps {
  label: string;
  hint?: ComponentChildren;
  checked: boolean;
  onChange(checked: boolean): void;
}

export function Switch({ label, hint, checked, onChange }: SwitchProps): VNode {
  const id = useId();
  return (
    <div class="switch">
      <label for={id}>{label}</label>
      <input
        id={id}
        type="checkbox"
        role="switch"
        checked={checked}
        aria-describedby={hint ? `${id}h` : undefined}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
      {hint && (
        <p class="hint" id={`${id}h`}>
          {hint}
        </p>
      )}
    </div>
  );
}

/** A screen reader speaks it when it appears or changes, unless it is `silent`. */
export function Notice({
  tone,
  silent,
  children,
}: {
  tone: Tone;
  silent?: boolean;
  children?: ComponentChildren;
}): VNode {
  return (
    <div class={`notice ${tone}`} role={silent ? undefined : tone === "bad" ? "alert" : "status"}>
      <Icon name={tone} />
      <div>{children}</div>
    </div>
  );
}

export interface Polled<Answer> {
  /** The last answer, which outlasts an error. */
  data?: Answer;
  error?: ApiError;
  refresh(): void;
}

const getJson = <Answer,>(path: string): Promise<Answer> => api<Answer>("GET", path);

/** Asks again `ms` after each answer, so that requests never pile up. It rests without a path, and in a hidden tab. */
export function usePoll<Answer>(
  path: string | undefined,
  ms: number,
  get: (path: string) => Promise<Answer> = getJson,
): Polled<Answer> {
  const [state, setState] = useState<{ data?: Answer; error?: ApiError }>({});
  const askNow = useRef<() => void>();
  useEffect(() => {
    if (!path) return;
    let timer: number | undefined;
    let latest = 0;
    const ask = async (): Promise<void> => {
      clearTimeout(timer);
      const turn = ++latest;
      const next = await get(path).then(
        (data) => ({ data, error: undefined }),
        (error: ApiError) => ({ error }),
      );
      if (turn !== latest) return;
      setState((last) => ({ ...last, ...next }));
      timer = setTimeout(askIfSeen, ms);
    };
    const askIfSeen = (): unknown => document.hidden || ask();
    document.addEventListener("visibilitychange", askIfSeen);
    askNow.current = ask;
    void ask();
    return () => {
      latest++;
      askNow.current = undefined;
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", askIfSeen);
    };
  }, [path, ms]);
  return { ...state, refresh: useCallback(() => void askNow.current?.(), []) };
}
