import type { VNode } from "preact";
import type { Reading } from "../../modules/p1/reading.js";

export type Fact = readonly [label: string, text: string | undefined];

export const unnamed = ({ other }: Reading): Fact[] =>
  other.map(({ obis, values }) => [obis, `(${values.join(")(")})`]);

/** A list of labels and values. One without a value is left out, and so is a list without any. */
export function Facts({ facts }: { facts: readonly Fact[] }): VNode | null {
  const known = facts.filter(([, text]) => text);
  if (!known.length) return null;
  return (
    <dl class="facts">
      {known.map(([label, text]) => (
        <div class={(text as string).length > 44 ? "long" : undefined}>
          <dt>{label}</dt>
          <dd>{text}</dd>
        </div>
      ))}
    </dl>
  );
}
