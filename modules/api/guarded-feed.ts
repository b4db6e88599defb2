import type { Upgrade, WebSocketPeer } from "../net/http/types.js";

/** A WebSocket that is closed in place of its next message, once the access that it was opened with has ended. */
export class GuardedFeed implements Upgrade, WebSocketPeer {
  readonly #feed: Upgrade;
  readonly #allowed: () => boolean;
  #peer: WebSocketPeer | undefined;

  constructor(feed: Upgrade, allowed: () => boolean) {
    this.#feed = feed;
    this.#allowed = allowed;
  }

  get maxMessageBytes(): number | undefined {
    return this.#feed.maxMessageBytes;
  }

  onOpen(peer: WebSocketPeer): void {
    this.#peer = peer;
    this.#feed.onOpen(this);
  }

  onMessage(_: WebSocketPeer, message: Uint8Array): void {
    if (this.#allowed()) this.#feed.onMessage?.(this, message);
    else this.close();
  }

  onClose(): void {
    this.#feed.onClose(this);
  }

  send(message: Uint8Array, kind: "text" | "binary"): void {
    if (this.#allowed()) this.#peer?.send(message, kind);
    else this.close();
  }

  close(): void {
    this.#peer?.close();
  }
}
