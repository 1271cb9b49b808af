// What a template reads. A render notes each input, so that a later run can tell that the result
// still stands without loading the template engine.

import { absolute, child, delimiter, isAbsolute, sep, shorten } from "../../base/paths.ts";
import type { StepContext } from "../../model/step_definition.ts";
import { isPrivateFile } from "../operands.ts";

/** A top-level name, a tag, an environment variable, a file, or a program to find on PATH. */
export type Input = readonly [kind: "name" | "tag" | "env" | "file" | "which", key: string];

/** Files are noted from the repository or the home, so that a memo holds after either has moved. */
export function toMemo(inputs: readonly Input[], { root, home }: StepContext): Input[] {
  return inputs.map(([kind, key]) => [kind, kind === "file" ? shorten(root, home, key) : key]);
}

export function fromMemo(inputs: readonly Input[], { root, home }: StepContext): Input[] {
  const expand = (key: string) =>
    key.startsWith(`~${sep}`) ? child(home, key.slice(2)) : absolute(root, key);
  return inputs.map(([kind, key]) => [kind, kind === "file" ? expand(key) : key]);
}

/** A text that changes whenever the input does. */
export async function versionOf([kind, key]: Input, context: StepContext): Promise<string> {
  const { scope, files, env } = context;
  switch (kind) {
    case "env":
      return env(key) === undefined ? "" : `=${env(key)}`;
    case "file":
      return files.follow(key)?.kind === "file" ? await files.readDigest(key) : "";
    case "tag":
      return String(scope.tag(key));
    case "which":
      return String(which(key, context));
    case "name": {
      if (key === "data") return scope.dataVersion;
      const words = await scope.variable(key);
      return words ? `${words.length}=${words.join("\0")}` : String(scope.tag(key));
    }
  }
}

/** A filter can disguise a secret, so what counts is whether one went in. */
export function isSecretInput(
  [kind, key]: Input,
  version: string,
  template: string,
  context: StepContext,
): boolean {
  const isPrivate = (path: string) => isPrivateFile(path, template, context);
  if (kind === "name" && key === "data") return context.scope.dataFiles?.some(isPrivate) ?? false;
  return kind === "file" ? isPrivate(key) : context.holdsSecret(version);
}

/** Whether a variable is unset, or holds only white space. */
export function isBlank([kind]: Input, version: string): boolean {
  return (kind === "name" || kind === "env") && /^(?:\d*=[\s\0]*|undefined|)$/.test(version);
}

/** The path of the program `name`, as a script of the same recipe would find it. */
export function which(name: string, { env, files }: StepContext): string | false {
  if (name === "" || /[/\\\0]/.test(name)) return false;
  const isWindows = Deno.build.os === "windows";
  const endings = isWindows
    ? (env("PATHEXT") ?? ".COM;.EXE;.BAT;.CMD").toLowerCase().split(";")
    : [];
  const isWhole = !isWindows || endings.some((ending) => name.toLowerCase().endsWith(ending));
  const names = isWhole ? [name] : endings.map((ending) => name + ending);
  // A relative folder would give a path that means nothing where the result is read.
  const folders = (env("PATH") ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
  const candidates = folders.flatMap((folder) => names.map((each) => child(folder, each)));
  return files.findProgram(candidates) ?? false;
}
