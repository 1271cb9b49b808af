// Rules and their recipes: what every format is read into.

import type { Change, Placement } from "./change.ts";
import type { Program } from "./coprocess.ts";
import type { Skipped } from "./events.ts";
import type { Span } from "./span.ts";
import type { StepCall, StepContext, StepDefinition } from "./step_definition.ts";

export interface Rule {
  /** Unique in its graph and stable between runs: state records refer to it. */
  readonly name: string;
  readonly span?: Span;
  /** Where relative paths start and scripts run. */
  readonly dir: string;
  /** The file that a file rule makes. A task has none. */
  readonly target?: string;
  /** The prerequisite files, which decide whether the target is fresh. */
  readonly inputs?: readonly string[];
  /** Probes that run before the prerequisites. When one says skip, they are skipped too. */
  readonly gate?: readonly Step[];
  /** The rules to finish first. */
  readonly needs: readonly (Rule | LateNeed)[];
  readonly steps: readonly Step[];
  /** The recipe's fingerprint. A file rule's scripts run again when it changes. */
  readonly recipe?: Lazy<string>;
  /** Why the rule has no recipe on this machine. */
  readonly unavailable?: string;
}

/** A prerequisite whose name depends on the environment that the earlier ones leave. */
export type LateNeed = (env: (name: string) => string | undefined) => Rule;

/** A value that may cost a process to find, and so is found only if it is needed. */
export type Lazy<T> = T | (() => T | Promise<T>);

export function force<T extends object | string | undefined>(value: Lazy<T>): T | Promise<T> {
  return typeof value === "function" ? (value as () => T | Promise<T>)() : value;
}

export type Step =
  & { readonly span?: Span }
  & (
    | CallStep
    | { readonly kind: "changes"; readonly changes: readonly Change[] }
    | ScriptStep
    | ProbeStep
    | CoprocessStep
    /** Sets or unsets a variable for what follows. */
    | { readonly kind: "env"; readonly name: string; readonly value: Lazy<string | undefined> }
    /** Skips the rest if it has succeeded with this recipe and these inputs. */
    | { readonly kind: "onchange"; readonly key: string; readonly recipe: Lazy<string> }
    | { readonly kind: "lock"; readonly name: string }
    | { readonly kind: "interactive" }
    /** Steps whose probes, locks and environment end with the group, as in a macro. */
    | { readonly kind: "group"; readonly steps: readonly Step[] }
    /** Steps that can be known only when they are reached. */
    | { readonly kind: "late"; readonly expand: Expansion }
    | { readonly kind: "say"; readonly level: "detail" | "info" | "warning"; readonly text: string }
    /** It stands for a step that an option left out, so that the summary can count it. */
    | { readonly kind: "omitted"; readonly skipped: Skipped; readonly what: string }
  );

export interface CallStep {
  readonly kind: "call";
  /** Without the dot. */
  readonly name: string;
  readonly definition: StepDefinition;
  readonly call: Lazy<StepCall>;
  /** Applies to every change that the step returns. */
  readonly placement?: Placement;
  /** Where relative paths start, if not in the rule's folder. */
  readonly dir?: string;
}

export interface ScriptStep {
  readonly kind: "script";
  readonly command: Lazy<Command>;
  /** What to call it in the output and the journal. It must hold no secret. */
  readonly label: string;
  /** What a preview shows, if `label` leaves out silent lines. */
  readonly fullLabel?: string;
  /** It is given a secret, so its rule's target may hold one. */
  readonly secret?: boolean;
  /** A line to show before it runs, even if it is silent. */
  readonly description?: string;
  /** Do not announce it. */
  readonly silent?: boolean;
  /** Give it the terminal. */
  readonly interactive?: boolean;
  /** Streams to close off. An interactive script can then still prompt on the terminal. */
  readonly mute?: readonly ("stdin" | "stdout" | "stderr")[];
}

export interface ProbeStep {
  readonly kind: "probe";
  readonly command: Lazy<Command>;
  readonly label: string;
  /** The result that skips the rest. A program that cannot start has failed; a shell is an error. */
  readonly skipOn: "success" | "failure";
  /** Let it reach the terminal, to ask for a password. */
  readonly interactive?: boolean;
}

/** Work that is done in turns with a program. Like a script, an inspection leaves it out. */
export interface CoprocessStep {
  readonly kind: "coprocess";
  /** It is started once in a run, in a preview too. */
  readonly program: Program;
  converse(dialogue: Dialogue): Promise<void>;
}

export interface Dialogue {
  readonly dryRun: boolean;
  /** Sends `message`, and resolves to the answer. The program has the terminal meanwhile. */
  exchange(message: unknown): Promise<unknown>;
  /** Carries out steps as part of the recipe, and tells whether they all succeeded. */
  perform(steps: readonly Step[]): Promise<boolean>;
  /** Announces and journals what the program is about to do, which no undo can take back. */
  countAsScript(label: string): Promise<void>;
}

export type Command =
  & {
    /** Where it runs, if not in the rule's folder. */
    readonly dir?: string;
    /** Variables for this command alone. */
    readonly env?: Readonly<Record<string, string>>;
  }
  & (
    | { readonly argv: readonly string[]; readonly input?: Uint8Array }
    | {
      /** A program with its options, or `["dax"]` for the portable shell. */
      readonly shell: readonly string[];
      readonly script: string;
      /** Variables that only the script itself has to see. They may be of any size. */
      readonly values?: Readonly<Record<string, string>>;
    }
  );

export type Expansion = (context: LateContext) => readonly Step[] | Promise<readonly Step[]>;

export interface LateContext extends StepContext {
  /** Whether an earlier step of this rule has failed. */
  readonly failed: boolean;
  /** Runs a command for its result, in a dry run too. An `interactive` one has the terminal. */
  capture(command: Command, options?: { interactive?: boolean }): Promise<Captured>;
  /** Runs a probe that can reach the terminal but has no input. It throws if its shell cannot start. */
  succeeds(command: Command): Promise<boolean>;
}

export interface Captured {
  /** 127 if the command could not start. */
  readonly code: number;
  readonly stdout: Uint8Array;
  readonly stderr: string;
}

/** Whether any of `steps`, or of the steps in their groups, is of one of `kinds`. */
export function someStep(steps: readonly Step[], ...kinds: Step["kind"][]): boolean {
  return steps.some((step) =>
    step.kind === "group" ? someStep(step.steps, ...kinds) : kinds.includes(step.kind)
  );
}

/** Those of `steps`, and of the steps in their groups, that are of one of `kinds`, in order. */
export function stepsOfKind<Kind extends Step["kind"]>(
  steps: readonly Step[],
  ...kinds: Kind[]
): Extract<Step, { kind: Kind }>[] {
  return steps.flatMap((step) => {
    if (step.kind === "group") return stepsOfKind(step.steps, ...kinds);
    return kinds.includes(step.kind as Kind) ? [step as Extract<Step, { kind: Kind }>] : [];
  });
}

export function mayRunCommands(step: Step): boolean {
  return someStep([step], "script", "coprocess", "late");
}

export function mayChangeFiles(step: Step): boolean {
  return someStep([step], "call", "changes", "coprocess", "late");
}
