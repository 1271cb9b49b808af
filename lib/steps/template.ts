// `.template DEST SOURCE`, where SOURCE may be a glob.

import { encodingOf } from "../base/encoding.ts";
import { fingerprint } from "../base/fingerprint.ts";
import { basename, shorten } from "../base/paths.ts";
import type { Reverse } from "../model/change.ts";
import { isDenied } from "../model/os_error.ts";
import { Problem } from "../model/problem.ts";
import type { StepCall, StepContext, StepDefinition } from "../model/step_definition.ts";
import {
  fromMemo,
  type Input,
  isBlank,
  isSecretInput,
  toMemo,
  versionOf,
} from "./liquid/inputs.ts";
import { GLOB_OPTIONS, type Pair, pairsOf, templateOf } from "./operands.ts";

/** Raise it when the same inputs give another result, so that earlier results are made again. */
const RENDERER_VERSION = "2";

/** A fingerprint of the inputs, the inputs, and the indexes of those that held a secret. */
type Memo = [fingerprint: string, inputs: readonly Input[], secrets?: readonly number[]];

export const template: StepDefinition = {
  usage: "DEST SOURCE",
  options: { "mode": "mode", "strip-suffix": "text", "skip-empty": "flag", ...GLOB_OPTIONS },

  async split(call, context) {
    const { files } = context;
    if (call.globs?.[1] === undefined || files.look(context.path(call.args[1]!))) return undefined;
    const { "strip-suffix": suffix = "", prefix: _, exclude: __, ...options } = call.options;
    const sources = new Map<string, string>();
    for (const { path, source } of await pairsOf(call, context)) {
      if (files.follow(source)?.kind === "folder") continue;
      const name = basename(source);
      const isSuffixed = name !== suffix && name.endsWith(suffix as string);
      const result = isSuffixed ? path.slice(0, path.length - (suffix as string).length) : path;
      if (sources.has(result)) {
        throw new Problem(`${sources.get(result)} and ${source} would both make ${result}`, {
          hint: "remove one of them, or leave it out with `--exclude`",
        });
      }
      sources.set(result, source);
    }
    return Array.from(sources, (args): StepCall => ({ args, options }));
  },

  async plan(call, context) {
    const { path, source, mode, inheritsMode } = templateOf(call, context);
    for (const option of ["strip-suffix", "exclude"]) {
      if (call.options[option]) context.warn(`\`--${option}\` does nothing without a glob`);
    }
    const skipsEmpty = call.options["skip-empty"] === true;
    const written = await context.memo(path);
    const last = written ?? (skipsEmpty ? context.absences?.memo(path) : undefined);
    // Adding `--mode` can change the result even where the template has that very mode.
    const settings = [mode, inheritsMode, skipsEmpty];
    const { content, memo, secret } = await renderIfChanged({ path, source }, context, {
      written,
      last,
      settings,
    });
    if (!content) return written === undefined ? [] : [{ kind: "keep", path }];
    if (skipsEmpty && new TextDecoder(encodingOf(content)).decode(content).trim() === "") {
      context.absences?.note(path, memo);
      return [];
    }
    const reverse = reverseOf({ path, source, secret }, context);
    return [{ kind: "file", path, content, mode, inheritsMode, source, secret, memo, reverse }];
  },

  async sourceFor(path, content) {
    return (await import("./liquid/reverse.ts")).templateFor(path, content);
  },
};

export function reverseOf(result: Pair & { secret: boolean }, context: StepContext): Reverse {
  return async (edited) =>
    (await import("./liquid/reverse.ts")).reverseTemplate(result, edited, context);
}

interface Previous {
  /** The memo of the result that is at the path. */
  readonly written?: string;
  /** The same, or the memo of a result that made no file. */
  readonly last?: string;
  /** Whatever else the result depends on. */
  readonly settings?: readonly unknown[];
}

/** There is no `content` if the last result still stands. */
export async function renderIfChanged(
  { path, source }: Pair,
  context: StepContext,
  { written, last = written, settings = [] }: Previous,
): Promise<{ content?: Uint8Array; memo: string; secret: boolean }> {
  const examine = async (inputs: readonly Input[]) => {
    const versions: string[] = [];
    for (const input of inputs) versions.push(await versionOf(input, context));
    const secrets = [...inputs.keys()]
      .filter((at) => isSecretInput(inputs[at]!, versions[at]!, source, context));
    const name = shorten(context.root, context.home, source);
    const memo: Memo = [
      fingerprint([RENDERER_VERSION, name, ...settings.map(String), ...versions]),
      toMemo(inputs, context),
      secrets,
    ];
    return { memo: JSON.stringify(memo), versions, secret: secrets.length > 0 };
  };

  const [, noted, secrets = []] = last?.startsWith("[") ? JSON.parse(last) as Memo : [];
  const read = noted && fromMemo(noted, context);
  // A file that was read before a move may be closed to this user, and is then no input.
  const now = read && await examine(read).catch((error) => {
    if (!isDenied(error)) throw error;
  });
  if (now && now.memo === last) return now;

  const { content, inputs } = await (await import("./liquid/render.ts")).render(source, context);
  const { memo, versions, secret } = await examine(inputs);
  const wereSecret = written === undefined ? [] : secrets.map((at) => String(read![at]));
  const lost = inputs.find((input, at) =>
    wereSecret.includes(String(input)) && isBlank(input, versions[at]!)
  );
  if (lost) throw lostSecret(lost, path);
  return { content, memo, secret };
}

/** Some password managers print nothing and succeed while they are locked. */
function lostSecret([, name]: Input, path: string): Problem {
  return new Problem(`the secret \`${name}\` is empty, but had a value when ${path} was written`, {
    hint: "unlock its vault; or, if it is meant to be empty, run `dmk -B`",
  });
}
