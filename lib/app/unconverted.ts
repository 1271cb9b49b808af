// Notices a repository that another tool has linked, so that dmk does not build some other one there.

import { basename, below, child, dirname, tilde, within } from "../base/paths.ts";
import { shellPath } from "../base/shell_text.ts";
import { ownedPaths } from "../engine/context/saved_state.ts";
import type { Workspace } from "../engine/context/workspace.ts";
import { findLinks, type Search } from "../engine/find_links.ts";
import { Problem } from "../model/problem.ts";

/** It has to be brief, since it runs whenever dmk is started outside its repository. */
const QUICK_SEARCH: Search = { settingsDepth: 3, otherDepth: 1, mostNames: 200 };

/** A program is often linked from the folder where it is written, which is no dotfiles repository. */
const DOTFILE = /^(?:\.(?!(?:[^/\\]+[/\\])?bin[/\\])|Library\/)/;

const REPOSITORY_NAME = /dot|stow/i;

/** Throws if dotfiles that dmk did not make lead into the working folder, and `file` is not its own. */
export function refuseUnconverted(workspace: Workspace, file: string | undefined): void {
  const { files, home } = workspace;
  if (file !== undefined && dirname(file) === workspace.cwd) return;
  const cwd = files.resolve(workspace.cwd);
  if (within(cwd, files.resolve(home))) return;
  if (file !== undefined && belongsWith(workspace, cwd, files.resolve(dirname(file)))) return;
  if (holdsSettings(workspace, cwd)) return;

  const links = findLinks(workspace, cwd, QUICK_SEARCH).filter(({ path, source }) =>
    DOTFILE.test(below(home, path)) && files.look(source)
  );
  const owned = links.length > 0 ? ownedPaths(workspace) : undefined;
  const link = links.find(({ path }) => !owned?.has(files.place(path).path));
  if (!link) return;
  const other = file === undefined
    ? ""
    : `; \`dmk -f ${shellPath(tilde(home, file))}\` builds your other repository`;
  throw new Problem(
    `no Dmkfile in ${tilde(home, cwd)}, though ${tilde(home, link.path)} is a link into it`,
    { hint: `\`dmk --convert > Dmkfile\` writes one from the links in your home${other}` },
  );
}

/** Says which rule file is used, if the user stands in what may be another dotfiles repository. */
export function warnIfElsewhere(workspace: Workspace, file: string): void {
  const { files, home } = workspace;
  if (dirname(file) === workspace.cwd) return;
  const [cwd, realHome] = [files.resolve(workspace.cwd), files.resolve(home)];
  for (let at = cwd; !within(at, realHome) && at !== dirname(at); at = dirname(at)) {
    if (!files.look(child(at, ".git")) && !REPOSITORY_NAME.test(basename(at))) continue;
    if (belongsWith(workspace, at, files.resolve(dirname(file)))) return;
    const message = `no Dmkfile in ${tilde(home, at)}, so dmk is using ${tilde(home, file)}`;
    const hint = "to use that folder instead, run `dmk --init` in it; " +
      "for a Stow repository, run `stow` and then `dmk --convert > Dmkfile`";
    return workspace.warn(new Problem(message, { hint }));
  }
}

/** A program's own folder, such as a `~/.vim` that `~/.vimrc` leads into, is no repository. */
function holdsSettings({ files, home }: Workspace, folder: string): boolean {
  const realHome = files.resolve(home);
  const name = within(realHome, folder) ? below(realHome, folder) : "";
  return name.startsWith(".") && !REPOSITORY_NAME.test(name) && !files.look(child(folder, ".git"));
}

/** Whether `folder` is part of the repository at `root`, or holds it. A clone of its own is not part. */
function belongsWith({ files, home }: Workspace, folder: string, root: string): boolean {
  if (within(folder, root)) return true;
  if (!within(root, folder) || within(root, files.resolve(home))) return false;
  return files.look(child(folder, ".git"))?.kind !== "folder";
}
