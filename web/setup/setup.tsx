// The steps from a new dongle to live power.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { rich, t } from "../language.js";
import { say } from "../messages.js";
import type { SetupInfo, Status } from "../types.js";
import { Notice, usePoll } from "../ui.js";
import { Waiting } from "./form.js";
import { KeyForm } from "./key-form.js";
import { LastStep } from "./last-step.js";
import { PasswordForm } from "./password-form.js";
import { WifiPicker } from "./wifi-picker.js";
import "./setup.css";

const STEPS = [
  ["password", t("Password")],
  ["wifi", t("Wi-Fi")],
  ["meter", t("Meter")],
  ["done", t("Done")],
];

type MeterOutcome = "readable" | "key_accepted" | "skipped";

function Step({ title, children }: { title: string; children: ComponentChildren }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  // Later than the frame around it, which takes the focus after a login.
  useEffect(() => queueMicrotask(() => heading.current?.focus()), [title]);
  return (
    <section class="card">
      <h1 ref={heading} tabIndex={-1}>
        {title}
      </h1>
      {children}
    </section>
  );
}

function PasswordStep({ info, claimed, next }: { info: SetupInfo; claimed: boolean; next(): void }): VNode {
  if (claimed) {
    return (
      <Step title={t("Choose a password")}>
        <Notice tone="good">{t("The password is saved.")}</Notice>
        <div class="row buttons">
          <button type="button" class="primary" onClick={next}>
            {t("Continue")}
          </button>
        </div>
      </Step>
    );
  }
  return (
    <Step title={t("Choose a password")}>
      <p>{t("Welcome. First give the dongle a password of its own, so that only you can change it.")}</p>
      {info.on_portal && !info.portal_protected && (
        <Notice tone="warn">
          {t("This set-up Wi-Fi is open to all: anyone nearby can join it or listen in. Finish the set-up in one go.")}
        </Notice>
      )}
      <PasswordForm first onDone={next} />
    </Step>
  );
}

interface WifiProps {
  readonly returning: boolean;
  next(joined: boolean): void;
  leave(): void;
}

function WifiStep({ returning, next, leave }: WifiProps): VNode {
  const wifi = usePoll<Status>("/api/status", 3000).data?.wifi;
  const kept = wifi?.state === "connected" && wifi.ssid;
  return (
    <Step title={t("Choose your Wi-Fi")}>
      {returning && wifi?.state === "connecting" && <Notice tone="warn">{say(wifi)}</Notice>}
      <WifiPicker inHistory onJoined={() => next(true)} />
      {(returning || kept) && (
        <div class="row buttons setup-exits">
          {kept && (
            <button type="button" onClick={() => next(false)}>
              <span>{rich("Stay on {0}", <bdi>{kept}</bdi>)}</span>
            </button>
          )}
          {returning && (
            <button type="button" onClick={leave}>
              {t("Go to the dashboard")}
            </button>
          )}
        </div>
      )}
    </Step>
  );
}

function MeterStep({ next }: { next(how: MeterOutcome): void }): VNode {
  const { data, error } = usePoll<Status>("/api/status", 1000);
  const meter = data?.meter;
  const readable = meter?.encrypted === false || meter?.key_verdict === "right";
  useEffect(() => void (readable && next("readable")), [readable]);
  const skip = (
    <button type="button" onClick={() => next("skipped")}>
      {t("Skip for now")}
    </button>
  );

  if (meter?.encrypted && !readable) {
    return (
      <Step title={t("Enter your meter's key")}>
        <p>{t("Your meter encrypts its data. No key yet? Skip this, and enter it later in the settings.")}</p>
        <KeyForm
          verdict={meter.key_verdict}
          others={skip}
          onSaved={(verdict) => verdict === "right" && next("key_accepted")}
        />
      </Step>
    );
  }
  return (
    <Step title={t("Listening to your meter")}>
      {meter && !readable && meter.state !== "waiting" ? (
        <Notice tone="warn">{say(meter)}</Notice>
      ) : (
        <Waiting>
          {error
            ? t("Waiting for the dongle…")
            : t("This takes 10 seconds with most meters, and some minutes with a few…")}
        </Waiting>
      )}
      <div class="row buttons">{skip}</div>
    </Step>
  );
}

/** The step is in the address, so that Back and a reload keep it. */
function useStep(first: number): [step: number, go: (step: number, replace?: boolean) => void] {
  const inAddress = (): number => STEPS.findIndex(([path]) => location.hash === `#/setup/${path}`);
  const [step, setStep] = useState(() => (first > 0 && inAddress() >= 0 ? inAddress() : first));
  const go = (next: number, replace = false): void => {
    history[replace ? "replaceState" : "pushState"](null, "", `#/setup/${STEPS[next][0]}`);
    setStep(next);
  };
  useEffect(() => {
    if (inAddress() !== step) go(step, true);
    const follow = (): void => setStep((last) => (inAddress() < 0 ? last : inAddress()));
    addEventListener("popstate", follow);
    return () => removeEventListener("popstate", follow);
  }, []);
  return [step, go];
}

export function Setup({ info, onDone }: { info: SetupInfo; onDone(): void }): VNode {
  const [returning] = useState(info.claimed);
  const [claimed, setClaimed] = useState(returning);
  const [place, go] = useStep(returning ? 1 : 0);
  const step = claimed ? place : 0;
  const [keyAccepted, setKeyAccepted] = useState(false);
  const afterPassword = (): void => {
    setClaimed(true);
    go(1);
  };
  // A step that goes on by itself takes no place in the browser's history, or Back could not get past it.
  const afterMeter = (how: MeterOutcome): void => {
    if (how === "key_accepted") setKeyAccepted(true);
    go(3, how !== "skipped");
  };
  const leave = (): void => {
    location.replace("#/");
    onDone();
  };
  return (
    <div class="setup stack narrow">
      <ol class="setup-steps" aria-label={t("Steps")}>
        {STEPS.map(([path, name], index) => (
          <li key={path} class={index <= step ? "reached" : ""} aria-current={index === step ? "step" : undefined}>
            {name}
          </li>
        ))}
      </ol>
      {step === 0 && <PasswordStep info={info} claimed={claimed} next={afterPassword} />}
      {step === 1 && <WifiStep returning={returning} next={(joined) => go(2, joined)} leave={leave} />}
      {step === 2 && <MeterStep next={afterMeter} />}
      {step === 3 && (
        <Step title={t("Your dongle is online")}>
          {keyAccepted && <Notice tone="good">{t("The key is right.")}</Notice>}
          <LastStep finish={leave} />
        </Step>
      )}
    </div>
  );
}
