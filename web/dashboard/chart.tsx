// uPlot in the page's look: it follows its box's width and the colour scheme.

import "uplot/dist/uPlot.min.css";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";

/** Gives the present value of a colour of style.css, such as "import", as #rrggbb. */
export type Palette = (token: string) => string;

export interface ChartProps {
  /** What a screen reader gets in place of the picture. */
  label: string;
  data: uPlot.AlignedData;
  /** The series after x: lines, or bars with `paths: uPlot.paths.bars()`. Asked again when the colours change. */
  series(colour: Palette): uPlot.Series[];
  /** The ends of the x axis, in seconds since 1970. */
  span: [number, number];
  formatX(seconds: number, step: number): string;
  formatY(value: number): string;
  /** The y axis reaches this far at least, so that a trickle does not fill the chart. */
  leastY: number;
  /** The words for the point under the pointer. */
  describe(index: number): string | undefined;
}

const FONT = "12px system-ui, sans-serif";
const DARK = matchMedia("(prefers-color-scheme: dark)");

function options(box: HTMLElement, props: () => ChartProps, onPoint: (index?: number) => void): uPlot.Options {
  const style = getComputedStyle(box);
  const colour: Palette = (token) => style.getPropertyValue(`--${token}`).trim();
  const axis = { font: FONT, stroke: colour("muted"), ticks: { show: false } };
  return {
    width: box.clientWidth,
    height: box.clientHeight,
    padding: [10, 8, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    scales: {
      x: { range: () => props().span },
      y: { range: (_, min, max) => [Math.min(0, min * 1.15), Math.max(props().leastY, max * 1.15)] },
    },
    axes: [
      {
        ...axis,
        size: 28,
        space: 84,
        grid: { show: false },
        values: (_, splits, _axis, _space, step) => splits.map((x) => props().formatX(x, step)),
      },
      {
        ...axis,
        size: 58,
        space: 38,
        grid: { stroke: colour("line"), width: 1 },
        values: (_, splits) => splits.map((y) => props().formatY(y)),
      },
    ],
    series: [{}, ...props().series(colour)],
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
  };
}

export function Chart(props: ChartProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot>();
  const latest = useRef(props);
  const [point, setPoint] = useState<number>();
  latest.current = props;

  useEffect(() => {
    const element = box.current as HTMLElement;
    const build = (): void => {
      plot.current?.destroy();
      const settings = options(element, () => latest.current, setPoint);
      plot.current = new uPlot(settings, latest.current.data, element);
    };
    const observer = new ResizeObserver(() =>
      plot.current?.setSize({ width: element.clientWidth, height: element.clientHeight }),
    );
    build();
    observer.observe(element);
    DARK.addEventListener("change", build);
    return () => {
      DARK.removeEventListener("change", build);
      observer.disconnect();
      plot.current?.destroy();
    };
  }, []);
  useEffect(() => plot.current?.setData(props.data), [props.data]);

  const tip = point !== undefined && props.describe(point);
  return (
    <div class="chart" role="img" aria-label={props.label}>
      <div ref={box} class="plot" />
      {tip && <span class="tip">{tip}</span>}
    </div>
  );
}
