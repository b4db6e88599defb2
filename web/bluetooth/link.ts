// The answer of /api/bluetooth, and what two of them say about a pairing.

export interface Bond {
  readonly address: string;
  readonly connected: boolean;
}

export interface Link {
  readonly name: string;
  readonly bonds: readonly Bond[];
  readonly max_bonds: number;
  readonly pairing?: { readonly passkey: string; readonly seconds_left: number };
}

export type Outcome = { readonly paired: string } | "timed_out" | "closed";

/** The dongle rounds its seconds, and an answer takes a moment. */
const SLACK_S = 1;

/** The dongle does not say why pairing closed. `open` is the last answer in which it was open, `elapsedS` ago. */
export function outcomeOf(open: Link, closed: Link, elapsedS: number): Outcome {
  const before = (bond: Bond): Bond | undefined => open.bonds.find(({ address }) => address === bond.address);
  const added = closed.bonds.find((bond) => !before(bond));
  if (added) return { paired: added.address };
  if (elapsedS + SLACK_S >= (open.pairing?.seconds_left ?? 0)) return "timed_out";
  // A device that had lost its keys pairs again under the address that is listed already.
  const renewed = closed.bonds.find((bond) => bond.connected && !before(bond)?.connected);
  return renewed ? { paired: renewed.address } : "closed";
}
