import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api.js";
import { useAction } from "../setup/form.js";
import { Notice } from "../ui.js";

export function EraseHistory(): VNode {
  const [asked, setAsked] = useState(false);
  const action = useAction();
  async function erase(): Promise<string> {
    setAsked(false);
    await api("DELETE", "/api/history");
    return "The history is being erased. Recording starts again by itself.";
  }
  return (
    <div class="stack">
      <p>Erasing removes every recorded quarter-hour and day. Your settings are kept.</p>
      {action.error && <Notice tone="bad">{action.error}</Notice>}
      {action.success && <Notice tone="good">{action.success}</Notice>}
      <div class="row buttons">
        <button aria-expanded={asked} onClick={() => (action.clear(), setAsked(!asked))}>
          {asked ? "Keep the history" : "Erase history…"}
        </button>
      </div>
      {asked && (
        <>
          <Notice tone="warn">This cannot be undone. Download what you want to keep first.</Notice>
          <button class="danger" onClick={() => action.run(erase)}>
            Yes, erase it all
          </button>
        </>
      )}
    </div>
  );
}
