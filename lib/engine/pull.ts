// Git's work on the dotfiles repository itself: cloning it, and moving it forward.

import { child, dirname, tilde } from "../base/paths.ts";
import { emptyGraph } from "../model/graph.ts";
import { Problem } from "../model/problem.ts";
import {
  expandUrl,
  fetchUpstream,
  head,
  isAncestor,
  remoteUrls,
  requireRepository,
} from "../system/git/clone.ts";
import { type BatchItem, changeItem, runBatches } from "./apply/batch.ts";
import { connected } from "./apply/remote/clone.ts";
import { stage } from "./apply/stage.ts";
import type { Workspace } from "./context/workspace.ts";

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
  if (dryRun) {
    const text = `would pull ${name}; the plan below is for what it holds now`;
    output.emit({ type: "message", level: "info", text, skipped: "preview" });
    return true;
  }

  requireRepository(path, env);
  const fetch = () => fetchUpstream(path, { env, signal, foreground: true });
  const upstream = await output.exclusively(undefined, fetch);
  const from = head(path, env);
  if (from === undefined) {
    throw new Problem(`${name} has no commit checked out, so it cannot be pulled`, {
      hint: "make its first commit, or check out a branch there",
    });
  }
  if (upstream === undefined) {
    throw new Problem(`${name} is not on a branch with an upstream, so there is nothing to pull`, {
      hint: "check out a branch there, and give it one with `git push -u origin HEAD`",
    });
  }
  const { remote, branch, commit: to } = upstream;
  if (to === undefined) {
    throw new Problem(`${name} follows the branch \`${branch}\`, which is gone from ${remote}`, {
      hint: `if it was renamed, follow the new one there with \`git branch -u ${remote}/NAME\``,
    });
  }
  const rule = "--pull";
  if (isAncestor(path, to, from, env)) {
    output.emit({ type: "message", level: "info", text: `${name} has nothing new to pull` });
    return await completeClone(workspace, rule, path);
  }
  if (!isAncestor(path, from, to, env)) {
    throw new Problem(`${name} and its upstream both have new commits`, {
      hint: "combine them there with `git pull --rebase`, then run `dmk`",
    });
  }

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
    batches: [[forward], [submodules(rule, path, from)]],
  });
}

/** Fetches the submodules that a clone still lacks. Tells whether it succeeded. */
export async function completeClone(
  workspace: Workspace,
  rule: string,
  path: string,
): Promise<boolean> {
  if (workspace.dryRun || !workspace.files.follow(child(path, ".gitmodules"))) return true;
  return await runBatches(workspace, emptyGraph(child(path, "Dmkfile"), path), {
    title: [rule],
    batches: [[submodules(rule, path)]],
  });
}

/** What the clone at `path` is of, unless one of its remotes is `url`. */
export function otherOrigin({ env }: Workspace, path: string, url: string): string | undefined {
  requireRepository(path, env);
  const plain = (url: string) => expandUrl(path, url, env).replace(/(\/?\.git)?\/*$/, "");
  const urls = remoteUrls(path, env);
  if (urls.map(plain).includes(plain(url))) return undefined;
  return urls.length === 0 ? "another git repository" : `a clone of ${urls[0]}`;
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
function submodules(rule: string, dir: string, previous?: string): BatchItem {
  const command = "git submodule --quiet update --init --recursive";
  return {
    rule,
    async perform(context) {
      const { run: { system, show }, output, status } = context;
      if (system.dry || !system.files.follow(child(dir, ".gitmodules"))) return;
      const { updateSubmodules } = await import("../system/git/submodules.ts");
      await system.runScript(rule, command, async () => {
        const update = await connected(context, (via) => updateSubmodules(dir, previous, via));
        if (update.changed) output.emit({ type: "script", rule, command, silent: false });
        for (const path of update.ahead) {
          status.warn(
            `the submodule ${show(path)} is ahead of the commit recorded for it, and was left ` +
              "alone; `git add` keeps it there, and `git submodule update` takes it back",
            undefined,
            "path",
          );
        }
        return 0;
      });
    },
  };
}
