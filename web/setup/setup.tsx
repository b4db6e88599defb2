// The steps from a new dongle to live power.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { api } from "../api.js";
import type { SetupInfo, Status } from "../types.js";
import { Notice, usePoll } from "../ui.js";
import { Form, Waiting, useAction } from "./form.js";
import { KeyForm } from "./key-form.js";
import { PasswordForm } from "./password-form.js";
import { WifiPicker } from "./wifi-picker.js";
import "./setup.css";

const STEPS = ["Password", "Wi-Fi", "Meter", "Done"];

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

function PasswordStep({ info, next }: { info: SetupInfo; next(): void }): VNode {
  return (
    <Step title="Choose a password">
      <p>Welcome. First give the dongle a password of its own, so that only you can change it.</p>
      {info.on_portal && !info.portal_protected && (
        <Notice tone="warn">
          This set-up Wi-Fi is open to all: anyone nearby can join it or listen in. Finish the set-up in one go.
        </Notice>
      )}
      <PasswordForm first onDone={next} />
    </Step>
  );
}

function WifiStep({ returning, next, leave }: { returning: boolean; next(): void; leave(): void }): VNode {
  const wifi = usePoll<Status>("/api/status", 3000).data?.wifi;
  const kept = wifi?.state === "connected" && wifi.ssid;
  return (
    <Step title="Choose your Wi-Fi">
      {returning && wifi?.state === "connecting" && <Notice tone="warn">{wifi.message}</Notice>}
      <WifiPicker onJoined={next} />
      {(returning || kept) && (
        <div class="row buttons setup-exits">
          {kept && (
            <button type="button" onClick={next}>
              <span>
                Stay on <bdi>{kept}</bdi>
              </span>
            </button>
          )}
          {returning && (
            <button type="button" onClick={leave}>
              Go to the dashboard
            </button>
          )}
        </div>
      )}
    </Step>
  );
}

function MeterStep({ next }: { next(keyAccepted: boolean): void }): VNode {
  const { data, error } = usePoll<Status>("/api/status", 1000);
  const meter = data?.meter;
  const readable = meter?.encrypted === false || meter?.key_verdict === "right";
  useEffect(() => void (readable && next(false)), [readable]);
  const skip = (
    <button type="button" onClick={() => next(false)}>
      Skip for now
    </button>
  );

  if (meter?.encrypted && !readable) {
    return (
      <Step title="Enter your meter's key">
        <p>Your meter encrypts its data. No key yet? Skip this, and enter it later in the settings.</p>
        <KeyForm verdict={meter.key_verdict} others={skip} onSaved={(verdict) => verdict === "right" && next(true)} />
      </Step>
    );
  }
  return (
    <Step title="Listening to your meter">
      {meter && !readable && meter.state !== "waiting" ? (
        <Notice tone="warn">{meter.message}</Notice>
      ) : (
        <Waiting>{error ? "Waiting for the dongle…" : "This can take 10 seconds…"}</Waiting>
      )}
      <div class="row buttons">{skip}</div>
    </Step>
  );
}

function LivePower({ meter }: { meter: Status["meter"] | undefined }): VNode {
  const { data, error } = usePoll<{ electricity: { power_w?: number } }>("/api/reading", 1000);
  const watts = error ? undefined : data?.electricity.power_w;
  if (watts === undefined) {
    if (!meter || meter.state === "waiting") return <Waiting>Waiting for a reading…</Waiting>;
    return <Notice tone={meter.state === "ok" ? "info" : "warn"}>{meter.message}</Notice>;
  }
  return (
    <p class="setup-power">
      {watts < 0 ? "You are feeding in" : "You are using"} <strong>{Math.abs(watts).toLocaleString()} W</strong>
    </p>
  );
}

function LastStep({ keyAccepted, finish }: { keyAccepted: boolean; finish(): void }): VNode {
  const status = usePoll<Status>("/api/status", 2000).data;
  const action = useAction();
  const port = location.port && `:${location.port}`;
  return (
    <Step title="Your dongle is online">
      {keyAccepted && <Notice tone="good">The key is right.</Notice>}
      <LivePower meter={status?.meter} />
      {status && (
        <>
          <p>
            From now on, open one of these in a browser on <bdi class="form-name">{status.wifi.ssid}</bdi>. Write them
            down or take a screenshot.
          </p>
          <ul class="setup-addresses">
            {[status.wifi.host_name, status.wifi.address].map((host) => host && <li>{`http://${host}${port}`}</li>)}
          </ul>
        </>
      )}
      <Form action={action} work={() => api("POST", "/api/setup/done").then(finish)} submit="Finish">
        <p class="muted">Finishing closes the set-up Wi-Fi. Then go back to your own.</p>
      </Form>
    </Step>
  );
}

export function Setup({ info, onDone }: { info: SetupInfo; onDone(): void }): VNode {
  const [returning] = useState(info.claimed);
  const [step, setStep] = useState(returning ? 1 : 0);
  const [keyAccepted, setKeyAccepted] = useState(false);
  const afterMeter = (accepted: boolean): void => {
    if (accepted) setKeyAccepted(true);
    setStep(3);
  };
  return (
    <div class="setup stack narrow">
      <ol class="setup-steps" aria-label="Steps">
        {STEPS.map((name, index) => (
          <li key={name} class={index <= step ? "reached" : ""} aria-current={index === step ? "step" : undefined}>
            {name}
          </li>
        ))}
      </ol>
      {step === 0 && <PasswordStep info={info} next={() => setStep(1)} />}
      {step === 1 && <WifiStep returning={returning} next={() => setStep(2)} leave={onDone} />}
      {step === 2 && <MeterStep next={afterMeter} />}
      {step === 3 && <LastStep keyAccepted={keyAccepted} finish={onDone} />}
    </div>
  );
}
