// Starts a machine off: with a new repository, or with a clone of one.

import { absolute, basename, child, tilde } from "../base/paths.ts";
import { changeItem, runBatches } from "../engine/apply/batch.ts";
import { buildGraph } from "../engine/build.ts";
import { rememberRuleFile } from "../engine/context/saved_state.ts";
import { scratchWorkspace } from "../engine/context/scratch_workspace.ts";
import type { Workspace } from "../engine/context/workspace.ts";
import { cloneRepository, completeClone, otherOrigin } from "../engine/pull.ts";
import { ruleFileIn } from "../formats/detect.ts";
import { STARTER } from "../formats/dmkfile/write/starter.ts";
import { emptyGraph } from "../model/graph.ts";
import { Problem } from "../model/problem.ts";
import type { BuildOptions } from "./build.ts";
import { findRuleFile, loadProject, unchosenHosts } from "./project.ts";

/** Where a repository goes when no folder is named. */
const USUAL_FOLDER = ".dotfiles";

/** Writes a starter Dmkfile in the working folder. */
export async function start(workspace: Workspace, options: BuildOptions): Promise<void> {
  const { files, cwd, home, output, dryRun } = workspace;
  // A Dmkfile in the home itself would be found from every folder, and nothing could move into it.
  const inHome = options.cwd === undefined && files.resolve(cwd) === files.resolve(home);
  const root = files.resolve(inHome ? child(home, USUAL_FOLDER) : cwd);
  const file = child(root, "Dmkfile");
  const present = files.look(file) ? file : ruleFileIn(files, root);
  if (present) {
    throw new Problem(`${tilde(home, root)} already has a rule file, ${basename(present)}`, {
      hint: present === file
        ? "`dmk` builds it, and `dmk --adopt PATH` adds a file to it"
        : "`dmk` builds it as it is, and `dmk --convert` prints it as a Dmkfile",
    });
  }

  const rule = "--init";
  const folder = changeItem(rule, { kind: "folder", path: root, owned: false });
  const write = changeItem(rule, { kind: "file", path: file, content: STARTER, owned: false });
  const run = { title: [rule], batches: [[folder], [write]] };
  if (!await runBatches(workspace, emptyGraph(file, home), run) || dryRun) return;
  rememberRuleFile(workspace, file);
  const text = "Next, move a file in with `dmk --adopt ~/.vimrc`, from any folder.";
  output.emit({ type: "message", level: "info", text });
}

/** Clones `url`, unless that is done already, and builds it. */
export async function startFrom(
  workspace: Workspace,
  url: string,
  options: BuildOptions,
): Promise<void> {
  const { files, cwd, home, output, dryRun } = workspace;
  const root = options.cwd === undefined ? child(home, USUAL_FOLDER) : cwd;
  const address = addressOf(workspace, url);
  const elsewhere = "name another folder for the clone with `-C DIR`";
  if (!files.follow(child(root, ".git"))) {
    const occupied = files.look(root) && (!files.isFolder(root) || files.list(root).length > 0);
    if (occupied && !options.force) {
      throw new Problem(`${tilde(home, root)} already exists, and is not an empty folder`, {
        hint: `${elsewhere}, or move this one to the backups with \`--force\``,
      });
    }
    if (!await cloneRepository(workspace, address, files.resolve(root), options.force)) return;
    if (dryRun) {
      const text = "what it would build is not known until it has been cloned";
      return output.emit({ type: "message", level: "info", text });
    }
  } else {
    const other = otherOrigin(workspace, root, address);
    if (other) {
      throw new Problem(`${tilde(home, root)} already holds ${other}`, { hint: elsewhere });
    }
    if (!await completeClone(workspace, "--init", files.resolve(root))) return;
  }

  const there = { ...workspace, cwd: root };
  const file = findRuleFile(there, options.file ?? root);
  rememberRuleFile(workspace, file);
  const host = await chooseHost(there, { ...options, file });
  const targets = host === undefined ? options.targets : [host];
  const project = await loadProject(there, { ...options, file, targets });
  await buildGraph(there, await project.graph(), options);
}

function addressOf({ files, conceal }: Workspace, url: string): string {
  const local = absolute(Deno.cwd(), url);
  if (files.follow(local)) return local;
  if (url.includes(":")) {
    conceal(URL.parse(url)?.password ?? "");
    return url;
  }
  throw new Problem(`\`${url}\` is neither a git URL nor a folder`, {
    hint: "write `dmk --init URL [HOST]` to clone, or `dmk --init` alone for a starter Dmkfile",
  });
}

/** With nobody to ask, the build itself lists the hosts. */
async function chooseHost(
  workspace: Workspace,
  options: BuildOptions,
): Promise<string | undefined> {
  const { terminal, output, signal } = workspace;
  if (!terminal) return undefined;
  const hosts = await unchosenHosts(
    await loadProject(scratchWorkspace(workspace), options),
    options,
  );
  if (hosts.length === 0) return undefined;
  const ask = () => terminal.choose("Which host is this machine?", hosts);
  const host = await output.exclusively(undefined, ask);
  signal.throwIfAborted();
  return host;
}
