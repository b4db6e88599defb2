import type { Panel } from "../../modules/board.js";

export class SimulatedPanel implements Panel {
  lit = false;
  held = false;

  led(on: boolean): void {
    this.lit = on;
  }

  pressed(): boolean {
    return this.held;
  }
}
