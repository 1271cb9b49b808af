// Guards for lines that hold in only some variants, or under only some roots.

import { WELL_KNOWN_TAGS } from "../../dmkfile/evaluate/tags.ts";
import type { Run } from "./simulation.ts";

type Case = Pick<Run, "root" | "variant">;

/** A guard for the `chosen` variants among `all`, or nothing if it is all of them. */
export function variantGuard(
  chosen: readonly string[],
  all: readonly string[],
): string | undefined {
  const others = all.filter((name) => !chosen.includes(name));
  if (others.length === 0) return undefined;
  if (!chosen.includes("")) {
    return chosen.map((variant) => yieldingGuard(variant, others.filter(isAskedFor))).join(" | ");
  }
  const mayBeOverruled = others.some((name) => WELL_KNOWN_TAGS.includes(name));
  return [...mayBeOverruled ? chosen.filter(isAskedFor) : [], oneOf(chosen, all, "")].join(" | ");
}

/** Whether a variant holds only when `--variant` names it. */
export function isAskedFor(variant: string): boolean {
  return variant !== "" && !WELL_KNOWN_TAGS.includes(variant);
}

/** A system's own tag holds unasked, so it has to give way to the `stronger` variants by name. */
export function yieldingGuard(variant: string, stronger: readonly string[]): string {
  if (stronger.length === 0 || !WELL_KNOWN_TAGS.includes(variant)) return variant;
  return `${variant} & !${grouped(stronger.join(" | "))}`;
}

export class Guards {
  /** The roots that a guard has named. Only a host has a tag. */
  readonly hosts = new Set<string>();

  /** A guard that holds in the `chosen` cases, and in no other of `all`. */
  of(chosen: readonly Case[], all: readonly Case[]): string | undefined {
    const variantsOf = (
      cases: readonly Case[],
    ) => [...new Set(cases.map(({ variant }) => variant))];
    const variants = variantsOf(chosen);
    if (all.every((each) => chosen.includes(each) || !variants.includes(each.variant))) {
      return variantGuard(variants, variantsOf(all));
    }
    const byRoot = Map.groupBy(all, ({ root }) => root);
    const terms = Map.groupBy(
      new Set(chosen.map(({ root }) => root)),
      (root) =>
        variantGuard(
          variantsOf(chosen.filter((each) => each.root === root)),
          variantsOf(byRoot.get(root)!),
        ),
    );
    const roots = [...byRoot.keys()];
    return Array.from(terms, ([variant, some]) => {
      const named = some.includes("default") ? roots.filter((root) => !some.includes(root)) : some;
      for (const root of named) this.hosts.add(root);
      const factors = [oneOf(some, roots, "default"), variant].filter((factor) =>
        factor !== undefined
      );
      return factors.length === 1 ? factors[0] : factors.map(grouped).join(" & ");
    }).join(" | ");
  }
}

/** `untagged` has no tag of its own, and is known by the absence of the others. */
function oneOf(
  chosen: readonly string[],
  all: readonly string[],
  untagged: string,
): string | undefined {
  const others = all.filter((name) => !chosen.includes(name));
  if (others.length === 0) return undefined;
  return chosen.includes(untagged) ? `!${grouped(others.join(" | "))}` : chosen.join(" | ");
}

function grouped(guard: string): string {
  return guard.includes("|") && !guard.startsWith("!(") ? `(${guard})` : guard;
}

/** `line`, only where `guard` holds. */
export function guarded(guard: string | undefined, line: string): string {
  return guard === undefined ? line : `[${guard}] ${line}`;
}
