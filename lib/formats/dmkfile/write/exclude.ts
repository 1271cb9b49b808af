// How a Dmkfile is edited so that it leaves a path alone: its line goes, or its glob excludes it,
// or its file rule goes. Text that other calls, targets or machines share is never removed.

import { lineStart } from "../../../base/lines.ts";
import { absolute, below, dirname, tilde, within } from "../../../base/paths.ts";
import { Problem } from "../../../model/problem.ts";
import { type CallStep, force, type Step } from "../../../model/rule.ts";
import type { Span } from "../../../model/span.ts";
import type { StepCall } from "../../../model/step_definition.ts";
import { deleteLines, type Excluder, type Exclusion, type RuleEdit } from "../../exclusion.ts";
import { expandAll } from "../evaluate/expand.ts";
import { type EvaluatedFile, evaluateForHost } from "../evaluate/select_host.ts";
import { Catalog } from "../resolve/catalog.ts";
import { Cursor } from "../syntax/cursor.ts";
import { parseRecipe } from "../syntax/recipe.ts";
import type { RuleLine, WordSyntax } from "../syntax/tree.ts";
import { parseWords } from "../syntax/words.ts";
import { pathText, word } from "./write.ts";

/** A step, and the calls of the macros that led to it, innermost first. */
interface Site {
  readonly step: CallStep;
  readonly call: StepCall;
  readonly lines: readonly Span[];
}

/** What differs from one call of a macro, or one target of a rule, to the next. */
const PARAMETER = /\$\((?:\d+|ARGS)\)|\$[@<^*]/;

export const exclude: Excluder = async (request, exclusions) => {
  const editor = new Editor(await evaluateForHost(request), exclusions);
  const edits: RuleEdit[] = [];
  for (const exclusion of exclusions) edits.push(...await editor.editsFor(exclusion));
  return edits;
};

class Editor {
  readonly #evaluated: EvaluatedFile;
  readonly #paths: readonly string[];
  readonly #home: string;

  constructor(evaluated: EvaluatedFile, exclusions: readonly Exclusion[]) {
    this.#evaluated = evaluated;
    this.#paths = [...new Set(exclusions.map(({ path }) => path))];
    this.#home = evaluated.request.machine.home;
  }

  async editsFor(exclusion: Exclusion): Promise<RuleEdit[]> {
    const { rule, folder, source } = exclusion;
    if (rule.target !== undefined && this.#goes(rule.target)) return this.#fileRule(exclusion);
    const site = await siteOf(exclusion);
    if (!site) throw this.#refusal(exclusion, "no one line makes it");
    if (exclusion.stray) return [this.#excluding(exclusion, site, exclusion.path)];
    if (exclusion.member !== undefined) {
      if (isShared(site.lines[0]!)) {
        throw this.#refusal(exclusion, "its line is shared with other targets");
      }
      // The archive's patterns start from its folder, as those of other steps do from the rule's.
      return [this.#excluding(exclusion, site, absolute(rule.dir, exclusion.member))];
    }
    if (folder) return this.#unfold(exclusion, site);

    const { step: { definition, name }, call: { args }, lines } = site;
    const places = (/^\S+\.\.\./.test(definition.usage) ? args : args.slice(0, 1))
      .map((text) => absolute(rule.dir, text));
    if (exclusion.onlyMember || places.every((path) => this.#goes(path))) {
      const line = lines.find((line) => !isShared(line));
      if (line) return [deleteLines(line.source, line.offset, endOf(line))];
      throw this.#refusal(exclusion, "its line is shared with other targets");
    }
    if (places.length > 1) {
      return wordsAfter(lines[0]!).filter((it) => this.#names(it, rule.dir)).map(deleteWord);
    }
    // A copied tree's folder has no source of its own, but lies as deep in the tree's.
    const inTree = name === "copy" && !site.call.globs?.[1]
      ? absolute(absolute(rule.dir, args[1]!), below(places[0]!, exclusion.path))
      : source;
    if (definition.options?.exclude && inTree) return [this.#excluding(exclusion, site, inTree)];
    if (name === "copy") return []; // The files in it say what to exclude.
    throw this.#refusal(exclusion, `\`.${name}\` cannot leave out a part of what it makes`);
  }

  #goes(path: string): boolean {
    return this.#paths.some((top) => within(top, path));
  }

  #excluding({ rule }: Exclusion, { lines: [line] }: Site, source: string): RuleEdit {
    return insert(line!, endOf(line!), this.#excludeOption(rule.dir, source));
  }

  /** The pattern has a slash and no live wildcard, so that it matches this one source. */
  #excludeOption(root: string, source: string): string {
    const pieces = [pathText(source, { root, home: this.#home })].flat().map((piece) =>
      typeof piece === "string" ? piece.replace(/[*?[]/g, "[$&]") : piece
    );
    const isBare = pieces.every((piece) => typeof piece === "string" && !piece.includes("/"));
    return ` --exclude ${word(isBare ? ["./", ...pieces] : pieces)}`;
  }

  /** A link to a folder cannot leave anything out, so it becomes a link for each file. */
  #unfold(exclusion: Exclusion, site: Site): RuleEdit[] {
    const { rule, folder, source } = exclusion;
    const { step, call, lines: [line, ...callers] } = site;
    const ownsRecipe = callers.length === 0 &&
      this.#rulesFor(rule.target).some(({ targets }) => targets.length === 1);
    if (step.name !== "link" || (isShared(line!) && !ownsRecipe)) {
      throw this.#refusal(exclusion, "the line that links its folder is shared with other folders");
    }
    const end = endOf(line!);
    const option = this.#excludeOption(rule.dir, source!);
    if (absolute(rule.dir, call.args[0]!) === folder!.path) {
      const operands = operandsOf(line!);
      const last = operands.length === 2 ? operands[1]! : undefined;
      const everything = call.args[1]!.endsWith("/") ? "**" : "/**";
      if (!last && operands.length > 0) throw this.#refusal(exclusion, "its source is implied");
      return [
        last
          ? insert(line!, last.offset + last.length, everything)
          : insert(line!, line!.offset + line!.length, ` $@ $<${everything}`),
        insert(line!, end, option),
      ];
    }
    // A glob matched the folder, which now needs a line of its own.
    const spelled = (path: string) => word(pathText(path, { root: rule.dir, home: this.#home }));
    const lead = line!.source.text.slice(lineStart(line!.source.text, line!.offset), line!.offset);
    const options = ["relative", "sudo"].map((name) => call.options[name] ? ` --${name}` : "");
    const others = this.#paths.filter((path) => within(folder!.path, path))
      .map((path) =>
        this.#excludeOption(rule.dir, folder!.source + path.slice(folder!.path.length))
      );
    const added = [
      `.link ${spelled(folder!.path)} ${spelled(folder!.source)}/**`,
      ...options,
      ...others,
    ];
    return [
      this.#excluding(exclusion, site, folder!.source),
      insert(line!, lineStart(line!.source.text, line!.offset), `${lead}${added.join("")}\n`),
    ];
  }

  /** The rule goes, and its target leaves the lists, unless another machine has a rule for it. */
  #fileRule({ rule: { target } }: Exclusion): RuleEdit[] {
    const { definitions, request, statements } = this.#evaluated;
    const { headers } = definitions;
    const rules = this.#rulesFor(target);
    const edits = rules.flatMap((line) => {
      const dir = dirname(line.targets[0]!.source.path);
      const going = line.targets.filter((each) => this.#names(each, dir));
      if (going.length < line.targets.length) return going.map(deleteWord);
      // A Dmkfile with no rule is an error.
      return [{ ...deleteRule(line), text: headers.length === 1 ? "default:\n" : "" }];
    });
    const isStillMade = headers.some(({ active, targets, dir }) =>
      !active && targets.some(({ word }) => absolute(dir, word.text) === target)
    );
    if (isStillMade) return edits;

    const catalog = new Catalog(definitions, request.machine, request.file);
    const lists: string[] = [];
    for (const { line, dir, targets } of headers) {
      const listed = [...line.needs, ...line.orderOnly];
      // To another file's recipe, it is still an input.
      const makesFile = targets.some(({ word }) => catalog.keyOf(word.text, dir).isFile);
      if (makesFile && line.recipe.length > 0 && !rules.includes(line)) continue;
      edits.push(...listed.filter((each) => this.#names(each, dir, target)).map(deleteWord));
      lists.push(...[...listed, ...line.targets].map(written));
    }
    for (const [file, all] of statements) {
      for (const statement of all) {
        if (statement.kind !== "assignment" || statement.operator === "!=") continue;
        if (!lists.includes(`$(${statement.name})`)) continue;
        const going = statement.words.filter((each) => this.#names(each, dirname(file), target));
        if (statement.words.length > 1 || statement.operator === "+=") {
          edits.push(...going.map(deleteWord));
        }
      }
    }
    return edits;
  }

  #rulesFor(target: string | undefined): RuleLine[] {
    return this.#evaluated.definitions.headers.filter(({ active, targets, dir }) =>
      active && targets.some(({ word }) => absolute(dir, word.text) === target)
    ).map(({ line }) => line);
  }

  /** Whether the word stands for one path that goes, or for `only`, and for nothing else. */
  #names(syntax: WordSyntax, dir: string, only?: string): boolean {
    try {
      const [first, second] = expandAll([syntax], this.#evaluated.definitions.variables);
      if (!first || second) return false;
      const path = absolute(dir, first.word.text);
      return only === undefined ? this.#goes(path) : path === only;
    } catch (error) {
      if (error instanceof Problem) return false; // It is for another machine, or a macro's.
      throw error;
    }
  }

  #refusal({ path, span, rule }: Exclusion, why: string): Problem {
    return new Problem(`cannot forget ${tilde(this.#home, path)}: ${why}`, {
      span: span ?? rule.span,
      hint: "take it out of the rules yourself, and run `--forget` again before the next build",
    });
  }
}

async function siteOf({ rule, span, args }: Exclusion): Promise<Site | undefined> {
  const sites: Site[] = [];
  const search = async (steps: readonly Step[], callers: readonly Span[]) => {
    for (const step of steps) {
      const lines = [step.span!, ...callers];
      if (step.kind === "group") await search(step.steps, lines);
      else if (step.kind === "call" && step.span === span) {
        sites.push({ step, call: await force(step.call), lines });
      }
    }
  };
  await search(rule.steps, []);
  // A step that takes a glob's matches one by one has other operands than its line.
  return sites.find(({ call }) => String(call.args) === String(args)) ??
    sites.find(({ call }) => within(absolute(rule.dir, call.args[0] ?? ""), args?.[0] ?? ""));
}

/** The words of the step or macro call whose name is at `line`. */
function wordsAfter({ source, offset, length }: Span): readonly WordSyntax[] {
  return parseWords(new Cursor(source, offset + length), "value");
}

/** Those of a `.link`, without its options. */
function operandsOf(line: Span): WordSyntax[] {
  return wordsAfter(line).filter((each, at, all) =>
    !written(each).startsWith("--") &&
    !(at > 0 && /^--(exclude|prefix|dir-mode)$/.test(written(all[at - 1]!)))
  );
}

function endOf(line: Span): number {
  const { offset, length } = wordsAfter(line).at(-1) ?? line;
  return offset + length;
}

/** Whether the line means something else each time that it is reached. */
function isShared(line: Span): boolean {
  return wordsAfter(line).some((each) => PARAMETER.test(written(each)));
}

function deleteRule({ targets, needs, orderOnly }: RuleLine): RuleEdit {
  const [first, last] = [targets[0]!, [...targets, ...needs, ...orderOnly].at(-1)!];
  const { source } = first;
  const cursor = new Cursor(source, last.offset + last.length);
  cursor.skipLine();
  parseRecipe(cursor);
  const start = lineStart(source.text, first.offset);
  // Its description would pass to the next rule.
  const description = /(?:(?<=^|\n)## .*\n)*$/.exec(source.text.slice(0, start))![0];
  cursor.skip(/(?:[ \t]*\n)*/y);
  return deleteLines(source, start - description.length, cursor.offset - 1);
}

/** With the blanks before it, or after it if it starts its line. */
function deleteWord({ source, offset, length }: Span): RuleEdit {
  const before =
    /(?:[ \t]|\\[ \t]*\n)*$/.exec(source.text.slice(Math.max(0, offset - 200), offset))![0];
  const after = before ? "" : /^[ \t]*/.exec(source.text.slice(offset + length))![0];
  return {
    source,
    offset: offset - before.length,
    length: before.length + length + after.length,
    text: "",
  };
}

function insert({ source }: Span, offset: number, text: string): RuleEdit {
  return { source, offset, length: 0, text };
}

function written({ source, offset, length }: Span): string {
  return source.text.slice(offset, offset + length);
}
