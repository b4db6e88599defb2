// The Bluetooth card of the settings. Only the page of a board with the radio has this folder.

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { t } from "../language.js";
import { say } from "../messages.js";
import { SectionForm, type Saving } from "../settings/section-form.js";
import type { Section } from "../settings/sections.js";
import type { OutputStatus } from "../types.js";
import { Card, Notice, usePoll, type Tone } from "../ui.js";
import { Bonds } from "./bonds.js";
import type { Link } from "./link.js";
import { Pairing } from "./pairing.js";
import "./bluetooth.css";

const SECTION: Section = {
  title: t("Bluetooth"),
  section: "bluetooth",
  rows: [{ name: "enabled", kind: "switch", label: t("Send by Bluetooth") }],
};

const STATES: Record<string, readonly [Tone, string] | undefined> = {
  off: ["info", t("Off.")],
  starting: ["info", t("Starting…")],
  listening: ["good", t("On. No device is connected.")],
  connected: ["good", t("On. A device is connected.")],
};

function State(status: OutputStatus): VNode {
  const [tone, words] = STATES[status.state] ?? ["bad", t("Not working.")];
  return (
    <Notice tone={tone} silent>
      <strong>{words}</strong> {say(status)}
    </Notice>
  );
}

export function BluetoothCard({ status, settings, onSaved }: Saving & { status?: OutputStatus }): VNode {
  const [open, setOpen] = useState(false);
  const { data: link, error, refresh } = usePoll<Link>("/api/bluetooth", open ? 1000 : 3000);
  useEffect(() => setOpen(!!link?.pairing), [link]);
  const enabled = settings.bluetooth?.enabled === true;
  return (
    <Card title={SECTION.title} class="bluetooth">
      <p class="muted">
        {t("Each telegram as a BLUE P1 message, for one paired device at a time.")}{" "}
        {t("This is Bluetooth LE. An app made for Classic serial Bluetooth cannot use it.")}
      </p>
      {status && <State {...status} />}
      <SectionForm {...SECTION} settings={settings} onSaved={onSaved} />
      {error && <Notice tone="bad">{error.message}</Notice>}
      {link && (enabled || link.bonds.length > 0) && (
        <>
          <hr />
          <Bonds link={link} onChanged={refresh} />
          {enabled && <Pairing link={link} stale={!!error} onChanged={refresh} />}
        </>
      )}
    </Card>
  );
}
