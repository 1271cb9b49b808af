// Git's work on the dotfiles repository itself: cloning it, and moving it forward.

import { child, dirname, tilde } from "../base/paths.ts";
import { emptyGraph } from "../model/graph.ts";
import { Problem } from "../model/problem.ts";
import { fetchUpstream, head, isAncestor } from "../system/process/git.ts";
import { type BatchItem, changeItem, runBatches } from "./apply/batch.ts";
import { stage } from "./apply/stage.ts";
import type { Workspace } from "./context/workspace.ts";
import { runScript } from "./recipe/scripts.ts";

/** Tells whether it succeeded. */
export function cloneRepository(
  workspace: Workspace,
  url: string,
  path: string,
  force?: boolean,
): Promise<boolean> {
  const rule = "--init";
  // Until it is there, the clone is no repository, and so is not protected.
  return runBatches(workspace, emptyGraph(child(path, "Dmkfile"), workspace.home), {
    title: [rule],
    batches: [
      [changeItem(rule, { kind: "clone", path, url, owned: false })],
      [submodules(rule, path)],
    ],
    force,
  });
}

/**
 * Fast-forwards the clone that holds the rule file. Uncommitted edits stay: git refuses to move if
 * it would have to overwrite one. Tells whether it succeeded.
 */
export async function pullRepository(workspace: Workspace, file: string): Promise<boolean> {
  const { env, signal, output, home, dryRun } = workspace;
  const path = cloneHolding(workspace, dirname(file));
  const name = tilde(home, path);
  const say = (text: string) => output.emit({ type: "message", level: "info", text });
  if (dryRun) {
    say(`would pull ${name}; the plan below is for what it holds now`);
    return true;
  }

  const fetch = () => fetchUpstream(path, { env, signal, foreground: true });
  const to = await output.exclusively(undefined, fetch);
  const from = head(path, env);
  if (to === undefined || from === undefined) {
    throw new Problem(`${name} is not on a branch with an upstream, so there is nothing to pull`, {
      hint: "check out a branch, and give it one with `git push -u origin HEAD`",
    });
  }
  if (isAncestor(path, to, from, env)) {
    say(`${name} has nothing new to pull`);
    return true;
  }
  if (!isAncestor(path, from, to, env)) {
    throw new Problem(`${name} and its upstream both have new commits`, {
      hint: "join them there with `git pull --rebase`, then run `dmk`",
    });
  }

  const rule = "--pull";
  const forward: BatchItem = {
    rule,
    perform: (context) =>
      stage(context, path, {
        before: context.run.system.files.look(path),
        put: { kind: "commit", from, to },
        record: { made: { kind: "clone", commit: to } },
        action: "pull",
      }, { owned: false }),
  };
  return await runBatches(workspace, emptyGraph(file, dirname(file)), {
    title: [rule],
    batches: [[forward], [submodules(rule, path)]],
  });
}

/** The address that the clone at `path` came from, if a clone is there. */
export async function originOf(workspace: Workspace, path: string): Promise<string | undefined> {
  const git = child(path, ".git");
  if (!workspace.files.follow(git)) return undefined;
  const argv = ["git", `--git-dir=${git}`, "config", "--get", "remote.origin.url"];
  const { code, stdout } = await workspace.capture({ argv, dir: path });
  return code === 0 ? new TextDecoder().decode(stdout).trim() : "";
}

function cloneHolding({ files, home }: Workspace, root: string): string {
  for (let folder = root; dirname(folder) !== folder; folder = dirname(folder)) {
    if (files.follow(child(folder, ".git"))) return folder;
  }
  throw new Problem(`${tilde(home, root)} is not in a git repository, so it cannot be pulled`, {
    hint: "a plain `dmk` builds it as it is",
  });
}

/** Plugins and themes are commonly kept as submodules, and rules link to them. */
function submodules(rule: string, dir: string): BatchItem {
  const argv = ["git", "submodule", "--quiet", "update", "--init", "--recursive"];
  return {
    rule,
    async perform(context) {
      if (!context.run.system.files.follow(child(dir, ".gitmodules"))) return;
      const step = { kind: "script", command: { argv }, label: argv.join(" ") } as const;
      await runScript(context, { name: rule, dir, needs: [], steps: [step] }, step);
    },
  };
}
