// Requests to every route, and update images.
import assert from "node:assert/strict";
import { IMAGE_FILE } from "#hardware/simulator/simulated-updater.js";
import { HOME } from "#hardware/simulator/simulated-wifi.js";
import { ROUTES } from "#modules/dongle.js";
import { basic, dial, PASSWORD } from "#support/dongle.js";
import { simulatedTelegram } from "#support/fed-dongle.js";
import { makeImage } from "#support/image.js";
import { latin1, pick } from "../mutate.js";
import { checkBody, startRig } from "../rig.js";
import { TIMES } from "./history.js";
import { HANDSHAKE } from "./websocket.js";

const TELEGRAM = simulatedTelegram("emucs");
const LONGEST_TIMEOUT_S = 120;
const BODIES = new Map([
  ["/api/settings", '{"capacity":{"limit_w":5000}}'],
  ["/api/wifi/join", JSON.stringify({ ssid: HOME.ssid, password: HOME.password })],
  ["/api/v1/system", '{"cloud_enabled":false}'],
  ["/api/firmware", makeImage({ size: 400 }).toString("latin1")],
]);

// "$A" becomes the right password after the mutation, since guesses would soon lock the client out.
const request = (line, headers = "", body = "") =>
  `${line} HTTP/1.1\r\nHost: 198.51.100.7\r\n$A\r\n${headers}\r\n${body}`;
const sized = (line, body) => request(line, `Content-Length: ${body.length}\r\n`, body);
const chunked = (line, body) =>
  request(
    line,
    "Transfer-Encoding: chunked\r\nExpect: 100-continue\r\n",
    `${body.length.toString(16)};a=b\r\n${body}\r\n0\r\nA: b\r\n\r\n`,
  );

export const seeds = {
  route: ROUTES.map(({ method, path }) =>
    latin1(sized(`${method} ${path}`, (method !== "GET" && BODIES.get(path)) || "")),
  ),
  syntax: [
    chunked("PATCH /api/settings", BODIES.get("/api/settings")),
    chunked("POST /api/firmware", BODIES.get("/api/firmware")),
    request("GET /api/history?resolution=hour&from=2025-06-11T00:00:00.5%2B02:00&to=2025-07&format=csv"),
    request("HEAD /api/status") + request("GET /metrics") + request("GET /", "Accept-Encoding: gzip\r\n"),
    request("GET http://p1-dongle-a1b2.local:80/api/reading?ticket=00", "Origin: http://198.51.100.7\r\n"),
    `GET /api/settings HTTP/1.0\r\nAuthorization: ${basic()}\r\n\r\n`,
    HANDSHAKE,
  ].map(latin1),
  image: [
    makeImage({ size: 400 }),
    makeImage({ size: 5000, digest: false }),
    makeImage({ size: 400, bootloader: true }),
  ],
};
export const dictionary = [
  ...ROUTES.map(({ path }) => path),
  ...TIMES,
  ..."GET HEAD POST PUT PATCH DELETE OPTIONS HTTP/1.0 ? & = %00 %ff %C3%A9 // : [::1] chunked ffffffff bare".split(" "),
  ...["Connection: close", "Content-Length: 5", "Transfer-Encoding: chunked", "Origin: null", 'If-None-Match: "1"'].map(
    (header) => `\r\n${header}`,
  ),
];

/** Checks each whole answer in a stream, and gives their statuses and error codes. */
function readAnswers(bytes, mayBeHead) {
  const answers = [];
  for (let rest = bytes.toString("latin1"), end; (end = rest.indexOf("\r\n\r\n")) >= 0;) {
    const head = rest.slice(0, end + 2);
    assert.match(head, /^HTTP\/1\.1 (?!500)\d{3} [ -~]*\r\n([\w-]+: [ -~]*\r\n)*$/);
    const status = Number(head.slice(9, 12));
    const header = (name) => head.match(new RegExp(`\n${name}: (.*)`, "i"))?.[1];
    rest = rest.slice(end + 4);
    answers.push(status);
    if (status === 101) break;
    if ([100, 204, 304].includes(status) || (mayBeHead && /^(HTTP\/1|$)/.test(rest))) continue;
    let body = "";
    if (header("transfer-encoding")) {
      for (let size; size !== 0;) {
        const from = rest.indexOf("\r\n") + 2;
        size = parseInt(rest, 16);
        assert.equal(rest.slice(from + size, from + size + 2), "\r\n", "A chunk is cut short.");
        body += rest.slice(from, from + size);
        rest = rest.slice(from + size + 2);
      }
    } else {
      const length = Number(header("content-length") ?? rest.length);
      assert.ok(length <= rest.length, "A body is cut short.");
      [body, rest] = [rest.slice(0, length), rest.slice(length)];
    }
    checkBody(header("content-type"), latin1(body), { nulls: true });
    if (status >= 400) answers.push(body.slice(0, 70).replace(/\d/g, ""));
  }
  return answers.slice(0, 3);
}

function upload(draw, image) {
  const rig = startRig(draw);
  const { status, json } = rig.request("POST", "/api/firmware", { body: image, password: PASSWORD });
  assert.ok(status === 200 || (status >= 400 && status < 500), `An upload gives ${status}.`);
  if (status === 200) assert.ok(image.equals(rig.board.files.read(IMAGE_FILE)), "Another image is stored.");
  else assert.equal(rig.request("POST", "/api/firmware", { body: seeds.image[0], password: PASSWORD }).status, 200);
  rig.assertServes();
  return json.error?.message.replace(/\d/g, "");
}

export function start(draw) {
  // Each accepted upload or restart is answered with 409 from then on, which is why images get a dongle of their own.
  const rig = startRig(draw, { prepare: (board) => draw(2) && board.withWifi() });
  const { board } = rig;

  return (bytes, kind) => {
    if (kind === "image") return upload(draw, bytes);
    const text = bytes.toString("latin1");
    rig.send(TELEGRAM);
    board.network.clientAddress = text.includes("Authorization") ? `192.0.2.${3 + draw(3)}` : "198.51.100.20";
    const client = dial(board, 80, draw(8) ? board.network.home : board.wifi?.portalAddress);
    board.clock.advance(1);
    rig.trickle(client.send, latin1(text.replaceAll("$A", `Authorization: ${basic()}`)));
    const ending = pick(draw, ["close", "close", "close", "reset", "shutdown", "wait"]);
    if (ending === "shutdown") client.socket.shutdown();
    let answers = [];
    if (ending !== "reset") {
      for (let length = -1; length < (length = client.received.length);) board.clock.advance(30);
      answers = readAnswers(client.received, text.includes("HEAD"));
    }
    if (ending === "wait") {
      for (let waited = 0; waited < LONGEST_TIMEOUT_S && !client.ended; waited++) board.clock.jump(1000);
      assert.ok(client.ended, "A silent client keeps its place for ever.");
    }
    client.socket.close(ending === "reset");
    board.network.clientAddress = "198.51.100.20";
    rig.restore();
    rig.assertServes();
    return answers;
  };
}
