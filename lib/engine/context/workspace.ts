// One use of dmk, from its options to its summary: the home, the environment and the listener.

import { environment } from "../../base/environment.ts";
import { absolute } from "../../base/paths.ts";
import { Secrets } from "../../base/secrets.ts";
import type { Emit, Summary } from "../../model/events.ts";
import { diagnose, Problem } from "../../model/problem.ts";
import type { Facts, Machine } from "../../model/project.ts";
import type { Captured, Command } from "../../model/rule.ts";
import type { Terminal } from "../../model/terminal.ts";
import { HomeState } from "../../state/home_state.ts";
import { stateFolder } from "../../state/store.ts";
import { defaultShell, readFacts } from "../../system/facts.ts";
import { View } from "../../system/fs/view.ts";
import { outsideGitHook } from "../../system/git/variables.ts";
import { capture, runProcess } from "../../system/process/process.ts";
import { rehome, withoutRelativeFolders } from "./home_environment.ts";
import { OutputQueue, type RuleOutput } from "./output_queue.ts";
import { Tally } from "./tally.ts";

export interface WorkspaceOptions {
  readonly cwd?: string;
  readonly home?: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly dryRun?: boolean;
  readonly signal?: AbortSignal;
  readonly terminal?: Terminal;
  readonly onEvent?: Emit;
}

export interface Workspace extends Machine {
  readonly files: View;
  readonly state: HomeState;
  readonly dryRun: boolean;
  readonly signal: AbortSignal;
  readonly terminal?: Terminal;
  readonly secrets: Secrets;
  readonly output: OutputQueue;
  /** What the user has typed in answer to questions, by variable. */
  readonly typedAnswers: ReadonlyMap<string, string>;
  capture(command: Command, options?: CaptureOptions): Promise<Captured>;
  /** Runs a probe. A missing program has failed; a shell that cannot start gave no answer, and throws. */
  succeeds(command: Command, options: ProbeOptions): Promise<boolean>;
}

export interface ProbeOptions extends Omit<CaptureOptions, "secret"> {
  /** Even if it is interactive, its standard input is empty. */
  readonly noInput?: boolean;
}

export interface CaptureOptions {
  /** What it prints is masked from then on. */
  readonly secret?: boolean;
  /** It may use the terminal, as to ask for a password. */
  readonly interactive?: boolean;
  /** The whole environment, if not the workspace's. */
  readonly env?: Readonly<Record<string, string>>;
  /** The rule that it runs for. */
  readonly holder?: RuleOutput;
}

/** Runs `work`, reports whatever it throws, and ends with a summary. It does not reject. */
export async function inWorkspace(
  options: WorkspaceOptions,
  work: (workspace: Workspace) => Promise<void>,
): Promise<Summary> {
  const { signal = new AbortController().signal, dryRun = false, onEvent } = options;
  const secrets = new Secrets();
  const tally = new Tally();
  const emit: Emit = (event) => {
    tally.count(event);
    onEvent?.(masked(event, secrets));
  };
  try {
    await work(openWorkspace({ ...options, signal }, secrets, emit));
  } catch (error) {
    if (!signal.aborted) emit({ type: "error", ...diagnose(error) });
  }
  const summary = tally.summary(signal.aborted, dryRun);
  emit({ type: "summary", ...summary });
  return summary;
}

function openWorkspace(
  options: WorkspaceOptions & { signal: AbortSignal },
  secrets: Secrets,
  emit: Emit,
): Workspace {
  const { signal, terminal, dryRun = false } = options;
  const cwd = absolute(Deno.cwd(), options.cwd ?? ".");
  const outer = withoutRelativeFolders(
    outsideGitHook(environment(options.env ?? Deno.env.toObject())),
  );
  const home = homeOf(options.home, outer, cwd);
  const env = options.home === undefined ? outer : rehome(outer, home);
  const files = new View();
  const output = new OutputQueue(emit, secrets, terminal);
  let facts: Facts | undefined;
  // A rule file may be read several times, and each question is still put once.
  const answers = new Map<string, Promise<string | undefined>>();
  const typedAnswers = new Map<string, string>();
  return {
    home,
    cwd,
    env,
    files,
    dryRun,
    signal,
    terminal,
    secrets,
    output,
    typedAnswers,
    state: new HomeState(stateFolder(outer, cwd, home, options.home !== undefined), home, files),
    modified: (path) => files.modified(path),
    facts: () => facts ??= readFacts(env),
    defaultShell: () => defaultShell(env),
    conceal: (value) => secrets.add(value),
    warn: (problem) => emit({ type: "warning", ...diagnose(problem) }),
    async ask(name, question, fallback) {
      // A preview remembers nothing, so it asks only what it cannot do without.
      if (!terminal || (dryRun && fallback !== undefined)) return undefined;
      if (!answers.has(name)) {
        answers.set(name, output.exclusively(undefined, () => terminal.ask(question, fallback)));
      }
      const answer = await answers.get(name);
      signal.throwIfAborted();
      if (answer !== undefined) typedAnswers.set(name, answer);
      return answer;
    },
    async capture(command, { secret, holder, ...options } = {}) {
      const foreground = options.interactive ?? (secret && terminal !== undefined);
      const prompts = foreground && terminal ? { stderr: "inherit" } as const : {};
      const where = { dir: cwd, env: options.env ?? env, signal, foreground };
      const run = () => capture(command, { ...where, ...prompts });
      const result = await (foreground ? output.exclusively(holder, run) : run());
      if (secret) secrets.add(new TextDecoder().decode(result.stdout));
      files.refresh();
      return result;
    },
    async succeeds(command, { interactive: foreground, holder, noInput, ...options }) {
      const where = { dir: cwd, env: options.env ?? env, signal, foreground, noInput };
      const run = () => runProcess(command, { ...where, stdout: "null", stderr: "null" });
      const code = await (foreground ? output.exclusively(holder, run) : run())
        .catch((error) => "argv" in command ? 127 : Promise.reject(error));
      signal.throwIfAborted();
      files.refresh();
      return code === 0;
    },
  };
}

export function homeOf(
  named: string | undefined,
  env: Readonly<Record<string, string>>,
  cwd: string,
): string {
  const home = named ?? (env.HOME || env.USERPROFILE);
  if (home) return absolute(cwd, home);
  throw new Problem(named === undefined ? "HOME is not set" : "the path of the home is empty", {
    hint: "name the home with `--home DIR`",
  });
}

/** Fields that hold one of dmk's own words, which a short secret must not garble. */
const KEYWORD_FIELDS = ["type", "action", "outcome", "stream", "level", "displaced", "skipped"];

/** Every event comes this way, so only the parts that change are copied. */
function masked<T>(value: T, secrets: Secrets): T {
  if (typeof value === "string") return secrets.mask(value) as T;
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => masked(item, secrets)) as T;
  let result = value;
  for (const key in value) {
    const part = KEYWORD_FIELDS.includes(key) ? value[key] : masked(value[key], secrets);
    if (part !== value[key]) result = { ...result, [key]: part };
  }
  return result;
}
