// A sandbox around one Dotbot configuration, and a quick way to run it.

import { build } from "../../../mod.ts";
import { Sandbox, type Tree } from "../../support/sandbox.ts";

export function dotbotBox(configuration: string, repo: Tree = {}, home: Tree = {}): Sandbox {
  return new Sandbox({ "install.conf.yaml": configuration, ...repo }, home);
}

/** Builds in this process. Each error and warning is `LINE: message | hint`. */
export async function install(box: Sandbox, options = {}) {
  const said = { error: [] as string[], warning: [] as string[] };
  const { exitCode, changed } = await build({
    cwd: box.repo,
    env: box.env,
    ...options,
    onEvent(event) {
      if (event.type !== "error" && event.type !== "warning") return;
      const line = `${event.location?.line}: ${event.message} | ${event.hint ?? ""}`;
      said[event.type].push(line.replaceAll(box.dir, "$BOX"));
    },
  });
  return { exitCode, changed, errors: said.error, warnings: said.warning };
}
