// Proposes an MQTT topic that no other dongle has. It only fills the field, and the user saves it.

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { dongleName } from "../../modules/store/factory.js";
import { api } from "../api.js";
import { t } from "../language.js";
import type { Status } from "../types.js";
import { Field } from "../ui.js";
import { VERBATIM, typed } from "../setup/form.js";

interface TopicProps {
  readonly label: string;
  readonly value: string;
  onEdit(value: string): void;
}

export function TopicField({ label, value, onEdit }: TopicProps): VNode {
  const [own, setOwn] = useState<string>();
  useEffect(() => {
    // Without an answer the field works as ever, only without a proposal.
    api<Status>("GET", "/api/status").then(
      ({ system }) => setOwn(dongleName(system.id)),
      () => undefined,
    );
  }, []);
  const hint = t(
    "Each dongle needs a topic of its own. Home Assistant's discovery follows a change; other programs need the new topic.",
  );
  return (
    <div class="secret">
      <Field {...VERBATIM} label={label} hint={hint} value={value} onInput={(event) => onEdit(typed(event))} />
      {own && value !== own && (
        <button type="button" onClick={() => onEdit(own)}>
          {t("Use {0}", own)}
        </button>
      )}
    </div>
  );
}
