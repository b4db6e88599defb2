export type Chip = "esp32" | "esp32c3" | "esp32s3";

export interface MeterPins {
  readonly receivePin: number;
  /** Whether the UART must invert, because the circuit does not. */
  readonly inverted: boolean;
  /** Whether to add the chip's weak pull-up to the data line. */
  readonly pullUp: boolean;
  /** Absent where the request line is wired to 5 V. */
  readonly requestPin?: number;
  /** Whether a low pin raises the request line. */
  readonly requestActiveLow?: boolean;
}

export interface PanelPins {
  readonly ledPin?: number;
  readonly ledActiveLow?: boolean;
  /** The button pulls this pin low. */
  readonly buttonPin?: number;
}

/** `config.p1` in a board's manifest. */
export interface BoardDescription extends MeterPins, PanelPins {
  readonly name: string;
  readonly chip: Chip;
}
