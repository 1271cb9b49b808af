// Asks the `.link` step what a glob would make, so that a converter never has to guess how it matches.

import { unescapeGlob } from "../../../base/glob_text.ts";
import { absolute, child } from "../../../base/paths.ts";
import { Problem } from "../../../model/problem.ts";
import type { LoadRequest } from "../../../model/project.ts";
import { EMPTY_SCOPE, type StepContext } from "../../../model/step_definition.ts";

/** What `.link FOLDER PATTERN` would link today, in a Dmkfile in `root`. It is nothing if the step would fail or warn. */
export async function linksOfGlob(
  request: LoadRequest,
  root: string,
  folder: string,
  pattern: string,
  options: { readonly exclude: readonly string[]; readonly prefix?: string },
): Promise<{ path: string; source: string }[]> {
  let hasWarned = false;
  const context = { ...previewContext(request, root), warn: () => void (hasWarned = true) };
  const call = { args: [folder, unescapeGlob(pattern)], globs: [undefined, pattern], options };
  try {
    const changes = await request.steps.get("link")!.plan(call, context);
    return hasWarned ? [] : changes.flatMap((change) => change.kind === "link" ? [change] : []);
  } catch (error) {
    if (error instanceof Problem) return [];
    throw error;
  }
}

/** Enough of a run for a step to say what it would link. */
export function previewContext(
  { machine: { home, files } }: LoadRequest,
  root: string,
  env: StepContext["env"] = () => undefined,
): StepContext {
  return {
    home,
    files,
    root,
    env,
    dir: root,
    state: child(root, ".state"),
    scope: EMPTY_SCOPE,
    path: (text) => absolute(root, text),
    environment: () => ({}),
    memo: () => Promise.resolve(undefined),
    holdsSecret: () => false,
    isSecretFile: () => false,
    warn() {},
  };
}
