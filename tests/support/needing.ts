// Tests that drive a program which a fresh machine may lack. `.ci/run` installs them all, and fails
// if any test was passed over.

import { delimiter, join } from "node:path";
import { exists } from "./sandbox.ts";

export function needing(...programs: string[]) {
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  const missing = programs.filter((name) => !folders.some((folder) => exists(join(folder, name))));
  return gate(missing.join(" and "));
}

/** For tests that need a right, not only a program. `command` succeeds if the machine gives it. */
export function providedThat(command: string, what: string) {
  return gate(new Deno.Command("sh", { args: ["-c", command] }).outputSync().success ? "" : what);
}

function gate(missing: string) {
  return {
    test(name: string, fn: () => void | Promise<void>) {
      if (missing === "") Deno.test(name, fn);
      else Deno.test.ignore(`${name} (needs ${missing})`, fn);
    },
  };
}

export const withAge = needing("age");
export const withCurl = needing("curl");
export const withM4 = needing("m4");
export const withTmux = needing("tmux");
