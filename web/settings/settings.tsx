import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { api } from "../api.js";
import { rich, t } from "../language.js";
import { say } from "../messages.js";
import { useAction } from "../setup/form.js";
import { KeyForm } from "../setup/key-form.js";
import { PasswordForm } from "../setup/password-form.js";
import { WifiPicker } from "../setup/wifi-picker.js";
import type { SetupInfo, Status } from "../types.js";
import { Card, Notice, usePoll } from "../ui.js";
import { AddressCard } from "./address.js";
import { BackupCard } from "./backup.js";
import { ClientsCard } from "./clients.js";
import { EraseAll, EraseHistory } from "./erase.js";
import { FirmwareForm, RestartForm } from "./firmware.js";
import { OutputCards } from "./outputs.js";
import { ReportCard } from "./report.js";
import { SectionForm } from "./section-form.js";
import { RADIO, SECTIONS, type Shown } from "./sections.js";
import "./settings.css";

interface PageProps {
  readonly info: SetupInfo;
  onChanged(): void;
}

const VERDICTS = {
  right: t("The stored key fits the meter."),
  key_missing: t("The meter encrypts its data, so it needs one."),
  key_wrong: t("The stored key does not fit the meter."),
  auth_key_wrong: "",
};

function MeterKey({ meter, set, onSaved }: { meter?: Status["meter"]; set: boolean; onSaved(): void }): VNode {
  const removal = useAction();
  const [asked, setAsked] = useState(false);
  const verdict = meter?.key_verdict;
  async function remove(): Promise<void> {
    setAsked(!asked);
    if (!asked) return;
    await api("PATCH", "/api/settings", { meter: { key: "" } });
    onSaved();
  }
  const removeButton = (
    <button
      type="button"
      class={asked ? "danger" : ""}
      onClick={({ detail }) => detail > 1 || removal.run(remove)}
      onBlur={() => setAsked(false)}
    >
      {asked ? t("Yes, remove it") : t("Remove key")}
    </button>
  );
  return (
    <div class="stack">
      <p>
        {set ? t("A key is set, and a new one replaces it.") : t("No key is set.")} {verdict && VERDICTS[verdict]}
        {meter?.encrypted === false && t("This meter needs none.")}
      </p>
      {removal.error && <Notice tone="bad">{removal.error}</Notice>}
      <KeyForm verdict={verdict} onSaved={onSaved} others={set && removeButton} />
    </div>
  );
}

function Network({ wifi, onJoined }: { wifi?: Status["wifi"]; onJoined(): void }): VNode {
  const [state, setState] = useState<"closed" | "picking" | "joined">("closed");
  const picking = state === "picking";
  const joined = (): void => {
    setState("joined");
    onJoined();
  };
  return (
    <div class="stack">
      {wifi?.state === "connected" ? (
        <p>{rich("Connected to {0} as {1}.", <bdi class="form-name">{wifi.ssid}</bdi>, wifi.address)}</p>
      ) : (
        <p>{wifi && say(wifi)}</p>
      )}
      {state === "joined" && <Notice tone="good">{t("The dongle has joined the network.")}</Notice>}
      <div class="row buttons">
        <button type="button" aria-expanded={picking} onClick={() => setState(picking ? "closed" : "picking")}>
          {picking ? t("Cancel") : t("Change network")}
        </button>
      </div>
      {picking && (
        <>
          <p class="muted">
            {t(
              "On another network, find the dongle at {0}. If it cannot join, it returns to this one.",
              wifi?.host_name ?? "",
            )}
          </p>
          <WifiPicker onJoined={joined} />
        </>
      )}
    </div>
  );
}

function Forms({ info, onChanged }: PageProps): VNode | null {
  const { data: status, refresh } = usePoll<Status>("/api/status", 3000);
  const [settings, setSettings] = useState<Shown>();
  const loading = useAction();
  const onSaved = (saved: Shown): void => {
    setSettings(saved);
    refresh();
    onChanged();
  };
  const reload = (): void => loading.run(() => api<Shown>("GET", "/api/settings").then(onSaved));
  useEffect(() => loading.run(() => api<Shown>("GET", "/api/settings").then(setSettings)), []);
  useEffect(() => {
    if (location.hash.endsWith("/prices")) document.querySelector(".for-prices")?.scrollIntoView();
  }, [!settings]);

  if (!settings) {
    return loading.error ? (
      <Notice tone="bad">
        {loading.error} <button onClick={reload}>{t("Try again")}</button>
      </Notice>
    ) : null;
  }
  return (
    <>
      <div class="settings">
        <Card title={t("Meter key")}>
          <MeterKey meter={status?.meter} set={settings.meter?.key_set === true} onSaved={reload} />
        </Card>
        {info.has_wifi && (
          <Card title={t("Wi-Fi")}>
            <Network wifi={status?.wifi} onJoined={reload} />
            <hr />
            <SectionForm {...RADIO} settings={settings} onSaved={onSaved} />
          </Card>
        )}
        {SECTIONS.map((section) => (
          <Card key={section.title} title={section.title} class={`for-${section.section}`}>
            <SectionForm {...section} settings={settings} onSaved={onSaved} />
          </Card>
        ))}
        {info.has_wifi && settings.wifi?.ssid && (
          <AddressCard wifi={status?.wifi} settings={settings} onSaved={onSaved} />
        )}
      </div>
      <OutputCards outputs={status?.outputs} settings={settings} onSaved={onSaved} />
      {settings.raw_tcp?.enabled && <ClientsCard status={status} settings={settings} />}
      <h2 class="settings-group">{t("Maintenance")}</h2>
      <div class="settings">
        <Card title={t("Password")}>
          <PasswordForm />
        </Card>
        <Card title={t("Firmware")}>
          <FirmwareForm running={status?.system} onRestarted={reload} />
        </Card>
        <BackupCard onRestored={reload} />
        <Card title={t("History")}>
          <EraseHistory />
        </Card>
        <Card title={t("Restart")}>
          <RestartForm onRestarted={reload} />
        </Card>
        <ReportCard />
        <Card title={t("Erase everything")}>
          <EraseAll info={info} onErased={onChanged} />
        </Card>
      </div>
    </>
  );
}

export function SettingsPage({ info, onChanged }: PageProps): VNode {
  return (
    <>
      <h1>{t("Settings")}</h1>
      {info.claimed ? (
        <Forms info={info} onChanged={onChanged} />
      ) : (
        <Card title={t("Choose a password")} class="narrow">
          <p>{t("The dongle has no password yet. Give it one before you change anything else.")}</p>
          <PasswordForm first onDone={onChanged} />
        </Card>
      )}
    </>
  );
}
