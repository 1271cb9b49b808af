// `CONFIG_FILE` and `MAKE_FILE_EXECUTABLE` as changes, and ConMan's copies of what it generates.

import { sameBytes } from "../../base/bytes.ts";
import { absolute, tilde } from "../../base/paths.ts";
import type { Change, FileChange } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import type { StepContext } from "../../model/step_definition.ts";
import type { Setup } from "./setup.ts";

export interface ConfigFile {
  readonly path: string;
  readonly content: Uint8Array;
  readonly template: string;
  readonly executable: boolean;
}

/** ConMan copies its files from a private scratch file, and an SSH configuration relies on it. */
const NEW_FILE_MODE = 0o600;

/** Marks a file as generated, so that it is recognized at the far end of a link. */
const MEMO = "conman";

export async function configFileChange(
  file: ConfigFile,
  setup: Setup,
  context: StepContext,
): Promise<FileChange> {
  const { files } = context;
  const copy = copyPath(file, setup);
  const isConMans = files.follow(copy)?.kind === "file" &&
    holds(files, file.path, files.read(copy));
  // ConMan writes through a link. So does dmk, but only to a file that either of them generated.
  const end = files.resolve(file.path);
  const through = files.look(file.path)?.kind === "link" &&
    (isConMans || await context.memo(end) === MEMO);
  const path = through ? end : file.path;

  const present = files.look(path);
  const mode = present?.kind === "file" ? present.mode : NEW_FILE_MODE;
  const forced = setup.settings.FORCE_OVERWRITE === "1" && present?.kind !== "folder";
  return {
    kind: "file",
    path,
    content: file.content,
    mode: file.executable ? withExecution(mode) : mode,
    displace: isConMans || forced ? "anything" : "own",
    source: file.template,
    memo: MEMO,
  };
}

/** Whether the file is now as its template has it, which it is not after a conflict. */
export function isInstalled({ path, content }: ConfigFile, files: Files): boolean {
  return holds(files, path, content);
}

export function copyChange(file: ConfigFile, setup: Setup): FileChange {
  return {
    kind: "file",
    path: copyPath(file, setup),
    content: file.content,
    mode: NEW_FILE_MODE,
    displace: "anything",
    bookkeeping: true,
  };
}

/** For a file that no template generates. */
export function executableChanges(named: string, context: StepContext): Change[] {
  const { files, home } = context;
  const path = files.resolve(named);
  const entry = files.look(path);
  if (entry?.kind !== "file") {
    context.warn(`${tilde(home, named)} is not a file, so it was not made executable`);
    return [];
  }
  const mode = withExecution(entry.mode);
  if (mode === entry.mode) return [];
  return [{ kind: "file", path, content: files.read(path), mode, owned: false }];
}

/** As `chmod +x` has it. */
export function withExecution(mode: number): number {
  return Deno.build.os === "windows" ? mode : mode | 0o111 & ~Deno.umask();
}

function copyPath({ path }: ConfigFile, { dir, settings }: Setup): string {
  return absolute(dir, `${settings.BACKUP_DIR}/${path}`);
}

function holds(files: Files, path: string, bytes: Uint8Array): boolean {
  const entry = files.follow(path);
  return entry?.kind === "file" && entry.size === bytes.length &&
    sameBytes(files.read(path), bytes);
}
