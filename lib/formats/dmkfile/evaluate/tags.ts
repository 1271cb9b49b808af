// A machine's tags, and whether a guard holds for them.

import { LIMITS } from "../../../base/limits.ts";
import { Problem } from "../../../model/problem.ts";
import type { Facts } from "../../../model/project.ts";
import type { Guard } from "../syntax/tree.ts";

/** Tags that some machine has by its nature. */
export const WELL_KNOWN_TAGS: readonly string[] = [
  ..."linux macos windows freebsd netbsd android wsl x86_64 aarch64".split(" "),
  ..."alpine amzn almalinux arch centos debian endeavouros fedora gentoo kali linuxmint".split(" "),
  ..."manjaro nixos opensuse pop raspbian rhel rocky suse ubuntu void".split(" "),
];

const FAMILIES: Readonly<Record<string, readonly string[]>> = {
  ubuntu: ["debian"],
  raspbian: ["debian"],
  linuxmint: ["ubuntu", "debian"],
  pop: ["ubuntu", "debian"],
  manjaro: ["arch"],
  endeavouros: ["arch"],
  centos: ["rhel", "fedora"],
  rocky: ["rhel", "fedora"],
  rhel: ["fedora"],
};

/** `dmk OS=macos` builds as that machine would, which is how a repository is tried out. */
export function overridden(facts: Facts, variables: Readonly<Record<string, string>>): Facts {
  const { OS: os = facts.os, ARCH: arch = facts.arch } = variables;
  const { DISTRO: distro = os === facts.os ? facts.distro : "" } = variables;
  // Some systems name only their parent: one that is like Ubuntu is like Debian too.
  const parents = distro === facts.distro ? facts.like : [];
  const family = [distro, ...parents].flatMap((name) =>
    Object.hasOwn(FAMILIES, name) ? FAMILIES[name]! : []
  );
  return {
    os,
    arch,
    distro,
    like: [...new Set([...parents, ...family])],
    wsl: facts.wsl && os === facts.os,
    hostname: variables.HOSTNAME ?? facts.hostname,
    user: variables.USER ?? facts.user,
  };
}

/** The variables that a machine has by its nature. */
export function nativeFacts(facts: Facts, home: string): Record<string, string> {
  const { os: OS, distro: DISTRO, arch: ARCH, hostname: HOSTNAME, user: USER } = facts;
  return { OS, DISTRO, ARCH, HOSTNAME, USER, HOME: home };
}

export function nativeTags({ os, arch, distro, like, wsl }: Facts): string[] {
  return [os, arch, distro, ...like, wsl ? "wsl" : ""].filter(Boolean);
}

export function holds(guard: Guard, has: (tag: Guard & { kind: "tag" }) => boolean): boolean {
  switch (guard.kind) {
    case "tag":
      return has(guard);
    case "not":
      return !holds(guard.operand, has);
    case "and":
      return guard.operands.every((operand) => holds(operand, has));
    case "or":
      return guard.operands.some((operand) => holds(operand, has));
  }
}

export function tagsIn(guard: Guard): (Guard & { kind: "tag" })[] {
  if (guard.kind === "tag") return [guard];
  return guard.kind === "not" ? tagsIn(guard.operand) : guard.operands.flatMap(tagsIn);
}

/** `tags` and each group that holds for them. Groups may use groups, in any order. */
export function withGroups(
  tags: readonly string[],
  groups: ReadonlyMap<string, Guard>,
): Set<string> {
  const answers = new Map<string, boolean>();
  const decide = (name: string, trail: readonly string[]): boolean => {
    const members = groups.get(name);
    if (!members) return tags.includes(name);
    if (answers.has(name)) return answers.get(name)!;
    const inner = new Map(
      tagsIn(members).map(({ name: tag, span }) => {
        const path = [...trail, name];
        if (path.includes(tag) || path.length > LIMITS.nesting) {
          throw new Problem(`groups form a loop: ${[...path, tag].join(" -> ")}`, { span });
        }
        return [tag, decide(tag, path)];
      }),
    );
    answers.set(name, tags.includes(name) || holds(members, (tag) => inner.get(tag.name)!));
    return answers.get(name)!;
  };
  return new Set([...tags, ...[...groups.keys()].filter((name) => decide(name, []))]);
}

/** The first variant whose guard holds, else the one with no guard. */
export function winner<T>(
  variants: readonly T[],
  guardOf: (variant: T) => Guard | undefined,
  isActive: (variant: T) => boolean,
): T | undefined {
  return variants.find((variant) => guardOf(variant) && isActive(variant)) ??
    variants.find((variant) => !guardOf(variant));
}
