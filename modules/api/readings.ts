import type { Meter, MeterListener, Sample } from "../meter/meter.js";
import type { Response, Upgrade, WebSocketPeer } from "../net/http-types.js";
import { JSON_TYPE, failure } from "../net/responses.js";
import type { Route } from "./router.js";

export function withSample(meter: Meter, sample: Sample | undefined, answer: (sample: Sample) => Response): Response {
  if (sample) return answer(sample);
  const { state, message } = meter.status;
  return failure(503, state, message);
}

function live(meter: Meter): Upgrade {
  let listener: MeterListener;
  return {
    onOpen(peer: WebSocketPeer) {
      listener = { onSample: ({ json }) => peer.send(json, "text") };
      meter.listen(listener);
      if (meter.current) listener.onSample(meter.current);
    },
    onClose: () => meter.forget(listener),
  };
}

export function readingRoutes(meter: Meter): Route[] {
  return [
    {
      method: "GET",
      path: "/api/reading",
      handle: () => withSample(meter, meter.current, ({ json }) => ({ status: 200, type: JSON_TYPE, body: json })),
    },
    { method: "GET", path: "/api/live", handle: () => live(meter) },
    {
      method: "GET",
      path: "/api/telegram",
      handle: () =>
        withSample(meter, meter.latest, ({ telegram }) => ({ status: 200, type: "text/plain", body: telegram })),
    },
  ];
}
