// The paired devices. Removing one asks first.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api.js";
import { t } from "../language.js";
import { useAction } from "../setup/form.js";
import { Notice } from "../ui.js";
import type { Link } from "./link.js";

export function Bonds({ link, onChanged }: { link: Link; onChanged(): void }): VNode {
  const removal = useAction();
  const [asked, setAsked] = useState<string>();
  async function remove(address: string): Promise<void> {
    setAsked(asked === address ? undefined : address);
    if (asked === address) await api("DELETE", `/api/bluetooth/bonds?address=${address}`).finally(onChanged);
  }
  return (
    <>
      <h3>{t("Paired devices: {0} of {1}", link.bonds.length, link.max_bonds)}</h3>
      {link.bonds.length > 0 && (
        <ul class="bonds">
          {link.bonds.map(({ address, connected }) => {
            const verb = asked === address ? t("Yes, remove") : t("Remove");
            return (
              <li key={address} class="row">
                <div>
                  <code>{address}</code>
                  {connected && <p class="hint">{t("Connected.")}</p>}
                </div>
                <button
                  type="button"
                  class={asked === address ? "danger" : ""}
                  aria-label={`${verb} ${address}`}
                  onClick={({ detail }) => detail > 1 || removal.run(() => remove(address))}
                  onBlur={() => setAsked(undefined)}
                >
                  {verb}
                </button>
              </li>
            );
          })}
        </ul>
      )}
      {removal.error && <Notice tone="bad">{removal.error}</Notice>}
    </>
  );
}
