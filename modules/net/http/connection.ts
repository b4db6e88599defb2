// One client's requests, one at a time. Between turns it holds at most one read's worth of input and one response.
import { CLOSED, type Socket, type Timer } from "../../board.js";
import { frozen } from "../../frozen.js";
import type { Laggard } from "../backlog.js";
import { BodyParser } from "./body-parser.js";
import { HeadParser } from "./head-parser.js";
import { HEALTHY, STALL_MS, type Client, type Host } from "./host.js";
import { release, ResponseWriter } from "./response-writer.js";
import { badRequest } from "./syntax.js";
import type { Response, Upload } from "./types.js";
import { Outbox } from "../outbox.js";
import { failure } from "./responses.js";
import { handshake } from "../websocket/handshake.js";

/** How long each state may last. A body and a response start afresh whenever PROGRESS_BYTES have moved. */
const TIMEOUTS_MS = frozen({ new: 10_000, idle: 30_000, head: 10_000, body: 15_000, response: 15_000, drain: 30_000 });
const PROGRESS_BYTES = 512;
const BULK_READS_PER_TURN = 4;
const TURN_MS = 1;
const QUEUED_MS = 10;
// A client that has just been answered may already be sending its next request.
const REUSE_MS = 200;
// No head keeps more, and no route collects a longer body.
const MAX_HELD_BYTES = 4096;

// Its methods are `private`, since on XS each #method takes a slot in every instance.
export class HttpConnection implements Client, Laggard {
  partialBytes = 0;
  readonly #host: Host;
  readonly #socket: Socket;
  readonly #outbox: Outbox;
  #state: keyof typeof TIMEOUTS_MS | "gone" = "new";
  #since: number;
  #heardAt = 0;
  #moved = 0;
  #hasProgressed = false;
  #turn: Timer | undefined;
  #pipelined: Uint8Array | undefined;
  #head: HeadParser | undefined;
  #body: BodyParser | undefined;
  #upload: Upload | undefined;
  #response: Response | undefined;
  #writer: ResponseWriter | undefined;

  constructor(host: Host, socket: Socket) {
    this.#host = host;
    this.#socket = socket;
    // It needs no limit of its own, because the next piece is fetched only when it is empty.
    this.#outbox = new Outbox(socket, Infinity);
    this.#since = host.board.clock.now();
    socket.events = this;
    host.sweeper.by(this.due);
  }

  get due(): number {
    const state = this.#state;
    if (state === "gone") return Infinity;
    const quietAt = state === "drain" ? Math.max(this.#since, this.#heardAt) + STALL_MS : Infinity;
    return Math.min(quietAt, this.#since + TIMEOUTS_MS[state]);
  }

  get generating(): boolean {
    return this.#writer?.generating ?? false;
  }

  get waiting(): readonly Uint8Array[] {
    return this.#response?.keeps ?? this.#outbox.arrays;
  }

  onReadable(): void {
    if (this.#state === "response" && this.#outbox.size > 0) this.onWritable();
    const { scratch, board } = this.#host;
    for (let reads = 0; reads < BULK_READS_PER_TURN && this.wantsInput(); reads++) {
      const count = this.#socket.read(scratch);
      if (count === CLOSED) return this.inputEnded();
      if (count === 0) return;
      this.#heardAt = board.clock.now();
      this.take(scratch.subarray(0, count));
      if (this.#state !== "body" && this.#state !== "drain") return;
    }
  }

  onWritable(): void {
    const count = this.#outbox.flush();
    if (count === CLOSED) return this.drop();
    this.progress(count);
    if (!this.#writer || this.#outbox.size > 0) return;
    if (this.#writer.done) this.finishResponse(this.#writer.keepAlive);
    else this.later();
  }

  stall(now: number): number {
    const state = this.#state;
    const age = now - (state === "drain" ? Math.max(this.#since, this.#heardAt) : this.#since);
    const running = this.#pipelined !== undefined || (state === "body" ? this.#hasProgressed : state === "response");
    if (running) return age < STALL_MS ? HEALTHY : age;
    // One that has had its answer loses less than one that has only just come.
    return state === "drain" || (state === "idle" && age >= REUSE_MS) ? age + STALL_MS : age;
  }

  sweep(now: number): void {
    const state = this.#state;
    if (now < this.due) return;
    if (state === "head" || state === "body" || state === "response") this.#host.counters.timeouts++;
    if (state !== "head" && state !== "body") return this.drop();
    this.respond(failure(408, "request_timeout", "The request came too slowly. Send it again."));
  }

  drop(): void {
    if (this.#state === "gone") return;
    // A reset keeps half a response from passing for a whole one.
    this.#socket.close(this.#state === "response");
    this.#state = "gone";
    this.#turn?.cancel();
    this.#host.leave(this);
    this.abortUpload();
    this.releaseResponse();
  }

  dropSlow(): void {
    this.#host.counters.slow_clients_dropped++;
    this.drop();
  }

  private wantsInput(): boolean {
    return this.#state !== "gone" && !this.#pipelined && !this.#writer?.keepAlive;
  }

  private inputEnded(): void {
    if (this.#state === "head" || this.#state === "body") this.refuse(badRequest("The request was cut short."));
    else if (this.#state !== "response") this.drop();
  }

  private take(bytes: Uint8Array): void {
    if (this.#state === "new" || this.#state === "idle") {
      this.enter("head");
      this.#head = new HeadParser(this.#host.board.kernels);
    }
    try {
      if (this.#body) this.takeBody(this.#body, bytes);
      else if (this.#head) this.takeHead(this.#head, bytes);
    } catch (error) {
      this.fail(error);
    }
    if (this.#state !== "head" && this.#state !== "body") return;
    const before = this.partialBytes;
    const held = (this.#head?.heldBytes ?? 0) + (this.#body?.taken ?? 0) + (this.#pipelined?.length ?? 0);
    this.partialBytes = Math.min(MAX_HELD_BYTES, held);
    const refusal = this.partialBytes > before && this.#host.holdPartial(this);
    if (refusal) this.respond(refusal);
  }

  private takeHead(head: HeadParser, bytes: Uint8Array): void {
    const rest = bytes.subarray(head.feed(bytes));
    if (head.refusal) return this.refuse(head.refusal);
    if (!head.complete) return;
    const host = this.#host;
    const { kernels } = host.board;
    const { path, query, headers, length } = head;
    const { localAddress, remoteAddress } = this.#socket;
    const method = head.method === "HEAD" ? "GET" : head.method;
    host.counters.requests++;
    const reply = host.handler({ method, path, query, headers, length, localAddress, remoteAddress });
    if ("status" in reply) return this.respond(reply, length === 0 ? rest : undefined);
    if ("onOpen" in reply) {
      const answer = handshake(kernels, head);
      const refusal = "status" in answer ? answer : host.upgrade(this, this.#socket, answer, reply, rest);
      if (refusal) this.respond(refusal);
      else this.#state = "gone";
      return;
    }
    this.#upload = reply;
    if (this.#state === "gone") return this.abortUpload();
    const body = (this.#body = new BodyParser(kernels, length, reply));
    this.enter("body");
    if (rest.length > 0 && headers.has("authorization")) {
      // Checking the password may have used up this turn.
      this.#pipelined = new Uint8Array(rest);
      return this.later();
    }
    this.takeBody(body, rest);
    if (this.#body && headers.has("expect") && !head.http10) {
      this.#outbox.push(kernels.bytes("HTTP/1.1 100 Continue\r\n\r\n"));
      this.onWritable();
    }
  }

  private takeBody(body: BodyParser, bytes: Uint8Array): void {
    const rest = bytes.subarray(body.feed(bytes));
    this.progress(bytes.length);
    if (body.refusal) return this.refuse(body.refusal);
    const upload = this.#upload;
    if (!upload || !(body.complete || body.answer)) return;
    this.#upload = undefined;
    this.respond(body.answer ?? upload.end(), body.complete ? rest : undefined);
  }

  private refuse(refusal: Response): void {
    this.#host.counters.bad_requests++;
    this.respond(refusal);
  }

  private fail(error: unknown): void {
    this.#host.report(error);
    this.releaseResponse();
    this.respond(failure(500, "internal_error", "The dongle failed on this request. Its log has the cause."));
  }

  /** `rest` is what came after the request. Without it the request's end is unknown, so the connection ends too. */
  private respond(response: Response, rest?: Uint8Array): void {
    this.abortUpload();
    this.#response = response;
    if (this.#state === "gone") return this.releaseResponse();
    const head = this.#head;
    const writer = (this.#writer = new ResponseWriter(this.#host.board.kernels, response, {
      headOnly: head?.method === "HEAD",
      http10: head?.http10 ?? false,
      keepAlive: rest !== undefined && head?.keepAlive === true && !this.#host.crowded,
    }));
    if (rest?.length && writer.keepAlive) this.#pipelined = new Uint8Array(rest);
    this.#head = this.#body = undefined;
    this.partialBytes = 0;
    this.enter("response");
    this.sendNext(writer);
    if (this.#writer) this.#host.backlog.add(this);
  }

  private sendNext(writer: ResponseWriter): void {
    if (writer.aboutToGenerate && !this.#host.mayGenerate()) {
      this.enter("response");
      return this.later(QUEUED_MS);
    }
    try {
      this.#outbox.push(...writer.next());
    } catch (error) {
      this.#host.report(error);
      return this.drop();
    }
    // A route that takes its time is not the client's fault.
    if (this.#outbox.size === 0) this.#since = this.#host.board.clock.now();
    this.onWritable();
  }

  private finishResponse(keepAlive: boolean): void {
    this.enter(keepAlive ? "idle" : "drain");
    // Closing on unread input would send a reset, and a client that is still uploading would lose the answer.
    if (!keepAlive) this.#socket.shutdown();
    if (this.#pipelined) this.later();
    this.releaseResponse();
  }

  private later(ms = TURN_MS): void {
    this.#turn ??= this.#host.board.clock.after(ms, () => {
      this.#turn = undefined;
      if (this.#writer) return this.sendNext(this.#writer);
      const bytes = this.#pipelined;
      this.#pipelined = undefined;
      if (bytes) this.take(bytes);
    });
  }

  private enter(state: keyof typeof TIMEOUTS_MS): void {
    this.#state = state;
    this.#since = this.#host.board.clock.now();
    this.#moved = 0;
    this.#hasProgressed = false;
    this.#host.sweeper.by(this.due);
  }

  private progress(count: number): void {
    this.#moved += count;
    if (this.#moved < PROGRESS_BYTES || (this.#state !== "body" && this.#state !== "response")) return;
    this.enter(this.#state);
    this.#hasProgressed = true;
  }

  private abortUpload(): void {
    const upload = this.#upload;
    this.#upload = undefined;
    if (upload) this.#host.guard(() => upload.abort?.());
  }

  private releaseResponse(): void {
    const response = this.#response;
    this.#response = this.#writer = undefined;
    this.#host.backlog.remove(this);
    if (response) this.#host.guard(() => release(response));
  }
}
