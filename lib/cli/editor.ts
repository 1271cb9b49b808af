// Opens a file in the person's own editor.

import type { Workspace } from "../engine/workspace.ts";
import { tilde } from "../graph/paths.ts";
import { Problem } from "../graph/problem.ts";
import { runProcess } from "../system/process.ts";

/** What a shell exits with when it cannot find a command. */
const NOT_FOUND = 127;

/**
 * Resolves once the editor has closed, and throws a Problem if it failed, as after Vim's `:cq`.
 * `path` is absolute. A preview only says what it would open.
 */
export async function openEditor(workspace: Workspace, path: string): Promise<void> {
  const { env, cwd, home, signal, outlet, files } = workspace;
  const editor = env.VISUAL?.trim() || env.EDITOR?.trim() ||
    (Deno.build.os === "windows" ? "notepad" : "vi");
  if (workspace.dryRun) {
    const text = `would open ${tilde(home, path)} in ${editor}`;
    return outlet.emit({ type: "message", level: "info", text });
  }

  // As for git, the setting is a shell command such as `code --wait`. The path stays text.
  const command = {
    shell: workspace.defaultShell(),
    script: `${editor} "$DMK_VALUE_1"`,
    values: { DMK_VALUE_1: path },
  };
  const options = { dir: cwd, env, signal, foreground: true };
  const code = await outlet.exclusively(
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
