import type { VNode } from "preact";

export type Fact = readonly [label: string, text: string | undefined];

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
