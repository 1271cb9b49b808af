// How each kind of shell is handed a script and its values.

import type { Env } from "../../base/environment.ts";
import { absolute, basename, delimiter } from "../../base/paths.ts";
import { shellQuote } from "../../base/shell_text.ts";

/** Linux limits one argument or variable to 128 KiB, and macOS all of them to 1 MiB. */
const LARGEST_INLINE = 32 * 1024;
/** cmd reads 8191 characters of its command line. */
const LARGEST_INLINE_FOR_CMD = 8000;

export interface Invocation {
  readonly argv: readonly string[];
  /** The arguments are to reach a Windows program as they are, without quoting. */
  readonly verbatim?: boolean;
  /** A file to write, whose path is the last argument. It then holds the values too. */
  readonly file?: { readonly name: string; readonly text: string };
}

/** Where the script will run. */
interface Place {
  readonly dir: string;
  readonly env: Env;
}

export function invocation(
  shell: readonly string[],
  script: string,
  values: Env,
  place: Place,
): Invocation {
  const names = shell.map((word) => basename(word).toLowerCase().replace(/\.exe$/, ""));
  if (names[0] === "cmd") return forCmd(shell, script.trim(), place);
  const assignments = Object.entries(values).map(([name, value]) =>
    names.includes("fish")
      ? `set ${name} '${value.replace(/['\\]/g, "\\$&")}'\n`
      : `${name}=${shellQuote(value)}\n`
  ).join("");
  if (assignments.length + script.length <= LARGEST_INLINE) {
    return { argv: [...shell, "-c", script] };
  }
  const name = names[0] === "pwsh" || names[0] === "powershell" ? "script.ps1" : "script";
  return { argv: shell, file: { name, text: assignments + script } };
}

/** cmd knows no `\"`, and reads only the first line of a command, so more make a batch file. */
function forCmd(shell: readonly string[], script: string, place: Place): Invocation {
  if (!script.includes("\n") && script.length <= LARGEST_INLINE_FOR_CMD) {
    return { argv: [...shell, "/s", "/c", `"${script}"`], verbatim: true };
  }
  const lines = ["@echo off", ...(/[^\s -~]/.test(script) ? ["chcp 65001 >nul"] : [])];
  let depth = 0;
  for (const line of script.split(/(?<!\^)\r?\n/)) {
    lines.push(startsBatchFile(line, place) ? `call ${line.trimStart()}` : line);
    depth += Number(/(?<!\^)\(\s*$/.test(line)) - Number(/^\s*\)/.test(line));
    // `exit /b` would do in Microsoft's cmd, but Wine's `call` turns its status into 1.
    if (depth === 0) lines.push("if %errorlevel% neq 0 exit %errorlevel%");
  }
  const text = `${lines.join("\n")}\n`.replaceAll("\n", "\r\n");
  return { argv: [...shell, "/c", "call"], file: { name: "script.cmd", text } };
}

/** Without `call`, a batch file such as `npm` never comes back to the one that started it. */
function startsBatchFile(line: string, { dir, env }: Place): boolean {
  const [, quoted, bare] = /^\s*(?:"([^"]*)"|([^\s&|<>()]*))/.exec(line)!;
  const program = quoted ?? bare!;
  if (/\.(cmd|bat)$/i.test(program)) return true;
  if (/^(|call|echo|for|if|rem|set)$/i.test(program)) return false;
  const folders = [dir, ...env.PATH?.split(delimiter) ?? []].map((path) => absolute(dir, path));
  return folders.some((folder) =>
    [".cmd", ".bat"].some((ending) => isFile(absolute(folder, program + ending)))
  );
}

function isFile(path: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
}
