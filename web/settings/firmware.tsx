// Updating and restarting.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { addressOf, api, authorization, proxyError, writeHeaders } from "../api.js";
import { rich, t } from "../language.js";
import { say } from "../messages.js";
import { Form, sleep, useAction, useMounted } from "../setup/form.js";
import type { Status } from "../types.js";
import { Field, Notice } from "../ui.js";

const RESTART_PATIENCE_MS = 120_000;
const UPLOAD_PATIENCE_MS = 600_000;
/** Uptime comes in whole seconds, from another clock. */
const UPTIME_SLACK_S = 1.1;

const system = async (): Promise<Status["system"]> => (await api<Status>("GET", "/api/status")).system;

/** fetch cannot report an upload's progress. */
async function upload(image: File, onProgress: (share: number) => void): Promise<void> {
  // A 401 to an XMLHttpRequest opens the browser's password box, so the password is proved first.
  await api("GET", "/api/settings");
  const request = new XMLHttpRequest();
  request.open("POST", addressOf("/api/firmware"));
  request.setRequestHeader("Authorization", authorization() ?? "");
  for (const [name, value] of Object.entries(writeHeaders(true))) request.setRequestHeader(name, value);
  request.responseType = "json";
  request.timeout = UPLOAD_PATIENCE_MS;
  request.upload.onprogress = ({ loaded, total }) => onProgress(loaded / (total || 1));
  await new Promise((ended) => {
    request.onloadend = ended;
    request.send(image);
  });
  if (request.status === 200) return;
  const error = request.response?.error;
  if (!error && request.status === 413) throw proxyError(request.status);
  throw new Error(error ? say(error) : t("The upload broke off. Check the file, and try again."));
}

/** Runs what makes the dongle restart, and waits until its uptime shows that it has. */
async function throughRestart(
  cause: () => Promise<unknown>,
  wanted: { readonly current: boolean },
): Promise<Status["system"]> {
  const { uptime_s } = await system();
  const since = Date.now();
  await cause();
  for (const end = Date.now() + RESTART_PATIENCE_MS; wanted.current && Date.now() < end; await sleep(500)) {
    const unbroken = uptime_s + (Date.now() - since) / 1000;
    const now = await system().catch(() => undefined);
    if (now && now.uptime_s + UPTIME_SLACK_S < unbroken) return now;
  }
  throw new Error(t("The dongle has not come back. Check its light and your Wi-Fi, then reload this page."));
}

export function FirmwareForm({ running, onRestarted }: { running?: Status["system"]; onRestarted(): void }): VNode {
  const [image, setImage] = useState<File>();
  // Undefined once the dongle has the whole image.
  const [share, setShare] = useState<number>();
  const action = useAction();
  const mounted = useMounted();

  async function install(): Promise<string | undefined> {
    if (!image) throw new Error(t("Choose a firmware file first."));
    setShare(0);
    const now = await throughRestart(() => upload(image, setShare).then(() => setShare(undefined)), mounted);
    onRestarted();
    return now.update === "rolled_back"
      ? undefined
      : t("The update is installed. Version {0} is running.", now.version);
  }

  return (
    <Form
      action={action}
      work={install}
      submit={t("Install update")}
      waiting={share === undefined ? t("Restarting…") : t("Uploading. Keep this page open.")}
    >
      {running && <p>{rich("Version {0} on {1}", <strong>{running.version}</strong>, running.board)}</p>}
      {running?.update === "trial" && <Notice tone="info">{say({ message_id: "update_trial" })}</Notice>}
      {running?.update === "rolled_back" && (
        <Notice tone="warn">
          {t("The last update did not start properly, so the dongle went back to this version.")}
        </Notice>
      )}
      <Field
        type="file"
        label={t("Firmware file")}
        hint={t("A .bin file made for this board. Your settings are kept.")}
        onChange={({ currentTarget }) => setImage(currentTarget.files?.[0])}
      />
      {action.busy && <progress aria-label={t("Install update")} value={share ?? 1} />}
    </Form>
  );
}

export function RestartForm({ onRestarted }: { onRestarted(): void }): VNode {
  const action = useAction();
  const mounted = useMounted();

  async function restart(): Promise<string> {
    await throughRestart(() => api("POST", "/api/restart"), mounted);
    onRestarted();
    return t("The dongle has restarted.");
  }

  return (
    <Form action={action} work={restart} submit={t("Restart")} waiting={t("Restarting…")}>
      <p>{t("Readings pause for a moment. Your settings are kept.")}</p>
    </Form>
  );
}
