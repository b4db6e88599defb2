import type { Board } from "../../board.js";
import type { Grid } from "../grid.js";

/** A read of registers, and what there is to answer it with. */
export interface Query {
  readonly board: Board;
  readonly first: number;
  readonly count: number;
  readonly unit: number;
  /** Undefined without a fresh reading. */
  readonly grid: Grid | undefined;
  /** Whether the grid's totals are known. Clients read a total that is absent as 0. */
  readonly hasTotals: boolean;
}

/** Whether it asks for a register from `from` up to, and without, `to`. */
export const touches = ({ first, count }: Query, from: number, to: number): boolean =>
  first < to && first + count > from;
