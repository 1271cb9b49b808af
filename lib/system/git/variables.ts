// The variables with which git ties the programs that it starts to one repository.

import { type Env, environment } from "../../base/environment.ts";

/**
 * What git sets for a hook, where it would aim any git at the wrong repository. These are those of
 * `git rev-parse --local-env-vars` and of a push, less the two that carry the user's `-c` settings.
 */
const REPOSITORY_VARIABLES = [
  "GIT_ALTERNATE_OBJECT_DIRECTORIES",
  "GIT_COMMON_DIR",
  "GIT_CONFIG",
  "GIT_DIR",
  "GIT_GRAFT_FILE",
  "GIT_IMPLICIT_WORK_TREE",
  "GIT_INDEX_FILE",
  "GIT_INTERNAL_SUPER_PREFIX",
  "GIT_NAMESPACE",
  "GIT_NO_REPLACE_OBJECTS",
  "GIT_OBJECT_DIRECTORY",
  "GIT_PREFIX",
  "GIT_QUARANTINE_PATH",
  "GIT_REPLACE_REF_BASE",
  "GIT_SHALLOW_FILE",
  "GIT_WORK_TREE",
];

export function withoutRepository(env: Env): Env {
  return environment(env, new Map(REPOSITORY_VARIABLES.map((name) => [name, undefined])));
}

/**
 * Under a hook, a script's `git -C ~/other reset` would act on the hook's repository. git gives
 * GIT_EXEC_PATH to all that it starts; without that, a GIT_DIR is the user's own choice.
 */
export function outsideGitHook(env: Env): Env {
  if (env.GIT_EXEC_PATH === undefined) return env;
  // While a commit holds the index, `git add` works only on that commit's copy of it.
  const index = env.GIT_INDEX_FILE?.endsWith(".lock") ? env.GIT_INDEX_FILE : undefined;
  return environment(withoutRepository(env), { GIT_INDEX_FILE: index });
}
