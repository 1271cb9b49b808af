// `--show PATH`

import { type Content, ContentPreview } from "../../app/query/show.ts";
import { tilde } from "../../base/paths.ts";
import type { BuildEvent } from "../../model/events.ts";
import { Problem } from "../../model/problem.ts";
import { printJson } from "../../report/json.ts";
import { isOnScreen, print } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const [named, ...others] = invocation.targets;
  if (named === undefined || others.length > 0) {
    throw new Problem("`--show` takes one path: `--show PATH`");
  }
  const preview = new ContentPreview();
  const filter = (event: BuildEvent) => {
    preview.hear(event);
    return ["warning", "error", "summary"].includes(event.type) ? event : undefined;
  };
  const { exitCode } = await withWorkspace({ ...invocation, dryRun: true }, async (workspace) => {
    const content = await preview.of(workspace, named, { ...invocation, targets: [] });
    if (!content) return;
    if (invocation.json) return printJson([asEvent(content)]);
    // A screen may be shared or recorded, while a pipe is a place that the user chose.
    if (content.secret && isOnScreen()) {
      const name = tilde(workspace.home, content.path);
      throw new Problem(`${name} holds a secret, so it is not shown on a terminal`, {
        hint: "to see it all the same, add `| cat` to the command",
      });
    }
    print(content.bytes);
  }, { style: "errors", filter });
  return exitCode;
}

/** Events never hold a secret. */
function asEvent({ path, bytes, secret }: Content) {
  return { type: "content", path, secret, base64: secret ? undefined : bytes.toBase64() };
}
