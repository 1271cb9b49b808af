// Builds a Homemaker configuration in this process.

import { build } from "../../../mod.ts";
import type { Sandbox } from "../../support/sandbox.ts";

/** `printed` is what commands wrote. A problem is `LINE:COLUMN message (hint)`. */
export async function run(box: Sandbox, options = {}) {
  let printed = "";
  const problems: string[] = [];
  const onEvent = ({ type, text, location, message, hint }) => {
    if (type === "output") printed += text.replaceAll(box.dir, "$BOX");
    if (type !== "error" && type !== "warning") return;
    const place = location ? `${location.line}:${location.column} ` : "";
    problems.push(`${place}${message}${hint ? ` (${hint})` : ""}`.replaceAll(box.dir, "$BOX"));
  };
  const summary = await build({ cwd: box.repo, env: box.env, onEvent, ...options });
  return { ...summary, printed, problems };
}
