// The trials in this folder run a release's files on other platforms, as far as Debian on x86-64 can
// imitate them. They need root, qemu, BusyBox and Wine, so `.ci/run` runs them by name:
//
//   deno task compile --all --offline
//   deno test -A --no-check --parallel tests/ship/platforms/*_trial.ts

import assert from "node:assert/strict";
import { join, resolve } from "node:path";
import type { Launcher } from "../../../scripts/executable/smoke_test.ts";
import { CHECKOUT, exists, Sandbox, type Tree } from "../../support/sandbox.ts";
import { ok } from "../support.ts";

export const RELEASE = resolve(Deno.env.get("DMK_RELEASE") ?? join(CHECKOUT, "dist"));

export function released(name: string): string {
  const path = join(RELEASE, name);
  assert.ok(exists(path), `${path} is missing; run \`deno task compile --all --offline\``);
  return path;
}

/** A sandbox with no Deno cache, in which the executable unpacks beside the home. */
export function machine(repo: Tree = {}): Sandbox {
  const box = new Sandbox(repo);
  delete box.env.DENO_DIR;
  box.env.DMK_CACHE_DIR = join(box.dir, "cache");
  return box;
}

/** The command as a user without root's rights, who is first given the whole sandbox. */
export function asOrdinaryUser(box: Sandbox, ...command: string[]): string[] {
  if (Deno.uid() !== 0) return command;
  box.sh("chown -hR 65534:65534 .", box.dir);
  const setpriv = box.sh("command -v setpriv").trim();
  return [setpriv, "--reuid=65534", "--regid=65534", "--clear-groups", ...command];
}

/** `command` is asked for anew at each run. Nothing is on PATH unless `PATH` names a folder. */
export function launcher(box: Sandbox, command: () => string[], PATH = box.home): Launcher {
  return {
    run: (args, { cwd, home }) =>
      ok(box, [...command(), ...args], { cwd, env: { HOME: home, PATH } }),
  };
}
