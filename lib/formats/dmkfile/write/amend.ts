// Where in a Dmkfile the lines for adopted files go, and how they are written there.

import { indentAt } from "../../../base/lines.ts";
import { below, dirname, relative, withSlashes } from "../../../base/paths.ts";
import { Problem } from "../../../model/problem.ts";
import { readSource } from "../../../model/read_source.ts";
import type { Span } from "../../../model/span.ts";
import { type Amender, appended, type Insertion, type NewStep } from "../../amendment.ts";
import type { Header } from "../evaluate/evaluate.ts";
import { type EvaluatedFile, evaluateForHost } from "../evaluate/select_host.ts";
import { Catalog } from "../resolve/catalog.ts";
import { wordsOf } from "../syntax/recipe.ts";
import type { RecipeLine } from "../syntax/tree.ts";
import { HOME, INDENT, octal, step, target } from "./write.ts";

/** The task for new steps when the goal is a file, which has no room for them. */
const SPARE_TASK = "adopted";

/** Without `into`, steps go to what a plain `dmk` builds. A new task becomes part of that. */
export const amend: Amender = async (request, added, into) => {
  const { machine: { files, home } } = request;
  const evaluated = await evaluateForHost(request);
  const catalog = new Catalog(evaluated.definitions, request.machine, request.file);
  const goal = catalog.explicit.get(evaluated.identity.host ?? "default") ??
    catalog.explicit.values().next().value;
  const rule = into ?? (goal?.key.isFile ? SPARE_TASK : goal?.key.id ?? "default");
  const key = catalog.keyOfName(rule);
  if (key.isFile || rule === "") {
    throw new Problem(`\`--into\` takes the name of a task, and \`${rule}\` is not one`, {
      hint: "a task's name holds no `/` or `.`",
    });
  }
  const steps = (dir: string, indent: string) =>
    added.map((each) => `\n${lineFor(each, dir, home)}`).join("").replaceAll("\n", `\n${indent}`);

  const plan = catalog.explicit.has(key.id) ? catalog.find(key) : undefined;
  if (plan?.unavailable) throw new Problem(`the task \`${rule}\` is not for this machine`);
  const header = plan?.recipe ?? plan?.lines.find(({ targets }) => targets.length === 1);
  if (header) {
    const [first] = header.line.recipe;
    const text = steps(header.dir, first ? indentOf(first) : usualIndent(evaluated));
    const insertions = [{ offset: placeIn(header), text }];
    return { file: header.line.span.source.path, insertions, rule };
  }

  const parent = plan ? undefined : goal?.headers.find(({ active }) => active);
  const source = parent?.line.span.source ?? readSource(files, request.file);
  const inline = parent && listing(parent, rule);
  const block = [
    ...source.text.trim() === "" ? [] : [""],
    ...parent && !inline ? [`${written(goal!.target.span)}: | ${target(rule)}`, ""] : [],
    `${target(rule)}:${steps(dirname(source.path), usualIndent(evaluated))}`,
  ];
  const insertions = [...inline ? [inline] : [], appended(source.text, block.join("\n"))];
  return { file: source.path, insertions, rule };
};

/** An included file's paths start from its own folder, `dir`. */
function lineFor(
  { name, path, source, mode, dirMode }: NewStep,
  dir: string,
  home: string,
): string {
  const operands = [
    [HOME, `/${withSlashes(below(home, path))}`],
    ...source === undefined ? [] : [withSlashes(relative(dir, source)).replace(/^~/, "./~")],
  ];
  return step(name, operands, {
    "mode": mode !== undefined && octal(mode),
    "dir-mode": dirMode !== undefined && octal(dirMode),
  });
}

/** After the recipe's opening steps. Past a probe, a macro or a script, a link might be skipped. */
function placeIn({ line }: Header): number {
  const isPlain = (each: RecipeLine): each is RecipeLine & { kind: "step" } =>
    each.kind === "step" && ["link", "copy", "template", "decrypt", "mkdir"].includes(each.name);
  const other = line.recipe.findIndex((each) => !isPlain(each));
  const last = line.recipe.slice(0, other === -1 ? undefined : other).findLast(isPlain);
  const words = last ? wordsOf(last) : [...line.targets, ...line.needs, ...line.orderOnly];
  const { source: { text }, offset, length } = words.at(-1) ?? last!.span;
  const rest = /(?:\\\n|[^#\n])*(?:#[^\n]*)?/y;
  rest.lastIndex = offset + length;
  return offset + length + rest.exec(text)![0].length;
}

/** Adds `name` to a rule line's prerequisites, unless that could mean something more. */
function listing({ line, targets }: Header, name: string): Insertion | undefined {
  // A recipe may read the list, as `$^`.
  if (line.guard || targets.length > 1 || line.recipe.some(({ kind }) => kind !== "step")) {
    return undefined;
  }
  const { source: { text }, offset, length } = line.needs.at(-1) ?? line.targets.at(-1)!;
  const end = offset + length;
  const after = line.needs.length > 0 ? end : text.indexOf(":", end) + 1;
  return { offset: after, text: ` ${target(name)}` };
}

function indentOf({ span: { source: { text }, offset } }: RecipeLine): string {
  return indentAt(text, offset);
}

function usualIndent({ definitions: { headers } }: EvaluatedFile): string {
  const first = headers.find(({ line }) => line.recipe.length > 0)?.line.recipe[0];
  return first ? indentOf(first) : INDENT;
}

function written({ source, offset, length }: Span): string {
  return source.text.slice(offset, offset + length);
}
