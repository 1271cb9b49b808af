// Which task or macro a name means: `vim__server` wins over `vim` in the variant `server`.

import { didYouMean } from "../../base/suggest.ts";
import { Problem } from "../../model/problem.ts";
import type { Span } from "../../model/span.ts";

/** A name without its variant, and the variant if it has one. That of `vim__` is empty. */
export function split(name: string): { base: string; variant?: string } {
  const parts = name.split("__");
  const variant = parts.length > 1 ? parts.pop() : undefined;
  return { base: parts.join(""), variant };
}

/** A variant in the name overrides the build's. */
export function choose<T>(
  table: ReadonlyMap<string, T>,
  name: string,
  current: string,
): T | undefined {
  const { base, variant = current } = split(name);
  return (variant ? table.get(`${base}__${variant}`) : undefined) ?? table.get(base) ??
    table.get(name);
}

/** Each name in a table, with the variants that it has. */
export function families(table: ReadonlyMap<string, unknown>): Map<string, string[]> {
  const found = new Map<string, string[]>();
  for (const { base, variant } of table.keys().map(split)) {
    found.set(base, [...found.get(base) ?? [], ...variant ? [variant] : []]);
  }
  return found;
}

/** The error for a name that `choose` did not find. */
export function notFound(
  kind: "task" | "macro",
  table: ReadonlyMap<string, unknown>,
  name: string,
  span?: Span,
): Problem {
  const known = families(table);
  const { base } = split(name);
  const variants = known.get(base);
  if (variants?.length) {
    const message = `the ${kind} \`${base}\` exists only in the variant${
      variants.length > 1 ? "s" : ""
    } ${variants.join(", ")}`;
    return new Problem(message, { span, hint: `choose one, as in \`--variant ${variants[0]}\`` });
  }
  const names = [...known.keys()];
  const listed = names.length > 20 ? [...names.slice(0, 20), "..."] : names;
  const hint = didYouMean(base, names) ??
    (names.length > 0 ? `the ${kind}s are ${listed.join(", ")}` : `the file defines no ${kind}`);
  return new Problem(`unknown ${kind} \`${name}\``, { span, hint });
}
