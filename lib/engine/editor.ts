// Opens files in the person's own editor.

import { tilde } from "../base/paths.ts";
import { Problem } from "../model/problem.ts";
import { privateCopy } from "../system/private_copy.ts";
import { runProcess } from "../system/process/process.ts";
import type { Workspace } from "./context/workspace.ts";

/** What a shell exits with when it cannot find a command. */
const NOT_FOUND = 127;

/** Has the person edit `content`, in a file called `name` that is gone again afterwards. */
export async function editPrivately(
  workspace: Workspace,
  name: string,
  content: Uint8Array,
): Promise<Uint8Array> {
  using copy = privateCopy(workspace.state.path, name, content);
  await openEditor(workspace, copy.path);
  return workspace.files.read(copy.path);
}

/**
 * Resolves once the editor has closed, and throws a Problem if it failed, as after Vim's `:cq`.
 * `paths` are absolute. A preview only says what it would open.
 */
export async function openEditor(workspace: Workspace, ...paths: string[]): Promise<void> {
  const { env, cwd, home, signal, output, files } = workspace;
  const editor = env.VISUAL?.trim() || env.EDITOR?.trim() ||
    (Deno.build.os === "windows" ? "notepad" : "vi");
  if (workspace.dryRun) {
    const text = `would open ${paths.map((path) => tilde(home, path)).join(", ")} in ${editor}`;
    return output.emit({ type: "message", level: "info", text, skipped: "preview" });
  }

  // As for git, the setting is a shell command such as `code --wait`. Paths stay text.
  const values = Object.fromEntries(paths.map((path, index) => [`DMK_VALUE_${index + 1}`, path]));
  const command = {
    shell: workspace.defaultShell(),
    script: [editor, ...Object.keys(values).map((name) => `"$${name}"`)].join(" "),
    values,
  };
  const options = { dir: cwd, env, signal, foreground: true };
  const code = await output.exclusively(
    undefined,
    () => runProcess(command, { ...options, stdout: "inherit", stderr: "inherit" }),
  );
  files.refresh();
  signal.throwIfAborted();
  if (code === NOT_FOUND) {
    throw new Problem(`the editor \`${editor}\` is not installed, or not on PATH`, {
      hint: "name yours in VISUAL or EDITOR, as in `export EDITOR=nano`",
    });
  }
  if (code !== 0) throw new Problem(`the editor \`${editor}\` failed with status ${code}`);
}
