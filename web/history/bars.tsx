// A bar chart of elements, not of a canvas, so that the style sheet can hatch a bar and a keyboard can reach it.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { amount, number } from "../dashboard/format.js";
import { noteOf, type Amounts, type Slot } from "./periods.js";

export type Series = readonly [name: keyof Amounts, label: string];

export interface Quantity {
  title: string;
  unit: string;
  /** A second one is drawn below the axis. */
  series: readonly Series[];
}

/** Round values for the grid, from the top down. They take in both ends, and 0. */
function gridOf(up: number, down: number, steps: number): number[] {
  const rough = Math.max((up + down) / steps, 0.001);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const above = Math.max(1, Math.ceil(up / step));
  return Array.from({ length: above + Math.ceil(down / step) + 1 }, (_, at) => (above - at) * step);
}

export function Bars({ title, unit, series, slots }: Quantity & { slots: Slot[] }): VNode {
  const [picked, setPicked] = useState<number>();
  const [up = 0, down = 0] = series.map(([name]) => Math.max(...slots.map(({ row }) => row?.[name] ?? 0)));
  const electric = unit === "kWh";
  const grid = gridOf(up, down, electric ? 6 : 3);
  const top = grid[0] as number;
  const share = (value: number): string => `${(100 * value) / (top - (grid[grid.length - 1] as number))}%`;
  const pick = (index: number): void => setPicked(Math.max(0, Math.min(slots.length - 1, index)));

  const at = picked ?? slots.map(({ row }) => !!row).lastIndexOf(true);
  const slot = slots[at] as Slot;
  const values = series.flatMap(([name, label]) => {
    const value = slot.row?.[name];
    return value === undefined ? [] : `${label} ${amount(value, unit)}`;
  });
  const text = [...values, noteOf(slot)].filter(Boolean).join(" · ");

  function point({ clientX, currentTarget }: PointerEvent): void {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    pick(Math.floor(((clientX - left) / width) * slots.length));
  }
  function press(event: KeyboardEvent): void {
    const [back, on] = [at - 1, at + 1];
    const to = { ArrowLeft: back, ArrowDown: back, ArrowRight: on, ArrowUp: on, Home: 0, End: Infinity }[event.key];
    if (to === undefined || event.altKey) return;
    event.preventDefault();
    pick(to);
  }

  return (
    <>
      <p class="readout" aria-hidden="true">
        <b>{slot.label}</b> <span>{text}</span>
      </p>
      <div
        class={`bars ${electric ? "tall" : ""} ${slots.length > 31 ? "dense" : ""}`}
        role="slider"
        tabIndex={0}
        aria-label={`${title}, bar by bar`}
        aria-valuemin={0}
        aria-valuemax={slots.length - 1}
        aria-valuenow={at}
        aria-valuetext={`${slot.label}: ${text}`}
        onPointerDown={point}
        onPointerMove={point}
        onKeyDown={press}
      >
        {slots.map(({ row, future, tick }, index) => (
          <div
            class={`slot ${row || future ? "" : "missing"} ${row?.gap ? "estimated" : ""} ${row?.open ? "running" : ""} ${index === picked ? "picked" : ""}`}
          >
            {series.map(([name], below) => {
              const value = row?.[name];
              return (
                !!value && <i class={name} style={{ top: share(below ? top : top - value), height: share(value) }} />
              );
            })}
            {tick && <span>{tick}</span>}
          </div>
        ))}
        {grid.map((value) => (
          <div class={value ? "rule" : "rule zero"} style={{ top: share(top - value) }}>
            <span>{number(Math.abs(value))}</span>
          </div>
        ))}
      </div>
    </>
  );
}
