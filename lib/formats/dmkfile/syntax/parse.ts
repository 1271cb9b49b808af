// Reads a Dmkfile's text into statements.

import { didYouMean } from "../../../base/suggest.ts";
import { Problem } from "../../../model/problem.ts";
import type { Source, Span } from "../../../model/span.ts";
import { Cursor } from "./cursor.ts";
import { parseExpression, parseGuard } from "./guard.ts";
import { lacks, refuseDirective } from "./make_features.ts";
import { parseRecipe } from "./recipe.ts";
import { parseCommand } from "./shell.ts";
import type { Guard, Prerequisites, Statement, WordSyntax } from "./tree.ts";
import { parseWords, upperCase } from "./words.ts";

const ASSIGNMENT =
  /((?:(?:export|secret)[ \t]+)*)([\w.-]+)[ \t]*(?=(?:\[[^\]\n]*\][ \t]*)?(?::{0,2}|[?+!])=)/y;

/** A keyword that is followed by `:` or by a guard is a rule's name, as is `data` in `data a:`. */
const KEYWORD =
  /((?:-?include|data|plugin)(?![^\n"'#$]*:\s)|group|host|macro|export|secret)[ \t]+(?![:\s]|\[[^\]\n]*\][ \t]*:)/y;
/** With a `:` or anything but names after it, `variant` is a target. */
const VARIANT = /variant((?:[ \t]+\w[\w.+-]*)+)(?=[ \t]*(?:\n|$)|[ \t]+#)/y;
/** With a `:` or a second name after its first, `ask` is a target. */
const ASK = /ask[ \t]+(?=[\w.-]+[ \t]*(?:\[[^\]\n]*\][ \t]*)?(?:=|(?<=[ \t])#|\n|$))/y;
/** The commonest line, which can be nothing else. */
const ONE_TARGET = /[\w~][\w./~-]*:\s/y;
const SUFFIX_RULE = /^\.(?:c|cc|cpp|s|y|l)\.[oc]$/;
const KEYWORDS = ["include", "data", "plugin", "group", "host", "macro", "export", "secret"];

export function parse(source: Source): Statement[] {
  const cursor = new Cursor(source);
  const statements: Statement[] = [];
  let description: string | undefined;
  while (cursor.next !== "") {
    const comment = cursor.match(/[ \t]*(?:#([^\n]*))?(?:\n|$)/y);
    if (comment) {
      const text = /^#[ \t]/.test(comment[1] ?? "") && comment[1]!.slice(1).trim();
      if (text) description = description ? `${description} ${text}` : text;
      else if (comment[1] === undefined) description = undefined;
      continue;
    }
    if (cursor.take(/[ \t]+/y)) {
      const hint = "put it under a `target:` line, or remove its indentation";
      throw cursor.problem(
        "this line is indented like a recipe, but there is no rule above it",
        hint,
      );
    }

    const statement = parseStatement(cursor, description);
    statements.push(statement);
    // `.PHONY` often stands between a description and its rule.
    if (statement.kind !== "phony") description = undefined;
  }
  return statements;
}

function parseStatement(cursor: Cursor, description: string | undefined): Statement {
  const start = cursor.offset;
  if (cursor.sees(ONE_TARGET)) return parseRule(cursor, "rule", description);
  refuseDirective(cursor);
  if (cursor.sees(/\[[^\]\n]*\][ \t]+[^\s:]/y)) return parseGuarded(cursor);
  const names = cursor.match(VARIANT)?.[1]?.trim().split(/\s+/);
  if (names) return { kind: "variant", names, span: cursor.span(start) };
  if (cursor.skip(ASK)) return parseAsk(cursor, description);
  const keyword = cursor.sees(ASSIGNMENT) ? "=" : cursor.match(KEYWORD)?.[1];
  if (keyword === undefined) return parseRule(cursor, "rule", description);
  const span = cursor.span(start);
  switch (keyword) {
    case "=":
      return parseAssignment(cursor);
    case "include":
    case "-include":
    case "data":
    case "plugin": {
      const words = parseWords(cursor, "value");
      endLine(cursor);
      return { kind: keyword, words, span };
    }
    case "export": {
      const names = cursor.take(/(?:[A-Z_][A-Z0-9_]*[ \t]*)*/y)!.split(/[ \t]+/).filter(Boolean);
      endLine(cursor, "write `export NAME = value`, with an upper-case name");
      return { kind: "export", names, span };
    }
    case "secret":
      throw cursor.problem("expected an assignment", "write `secret NAME != command`");
    case "group": {
      const name = cursor.match(/([\w.-]+)[ \t]*:?=/y)?.[1];
      if (!name) {
        throw cursor.problem("expected `NAME =`", "write `group personal = laptop | desktop`");
      }
      const members = parseExpression(cursor);
      endLine(cursor, "join tags with `|` or `&`");
      return { kind: "group", name, members, span };
    }
    case "macro":
      return parseMacro(cursor);
    default:
      return parseRule(cursor, "host", description);
  }
}

function parseGuarded(cursor: Cursor): Statement {
  const start = cursor.offset;
  const guard = parseGuard(cursor);
  cursor.skipBlanks();
  if (cursor.sees(/(?:-?include|data|plugin)[ \t]+[^:\s]/y)) {
    return { ...parseStatement(cursor, undefined), guard };
  }
  const hint =
    "write `NAME [guard] = value` or `target [guard]:`; a recipe's line must be indented";
  throw cursor.problem("here a guard goes after the name", hint, start);
}

function parseAssignment(cursor: Cursor): Statement {
  const start = cursor.offset;
  const [, modifiers = "", name = ""] = cursor.match(ASSIGNMENT)!;
  const span = { source: cursor.source, offset: start + modifiers.length, length: name.length };
  checkVariableName(name, span);
  const guard = optionalGuard(cursor);
  const operator = cursor.take(/[^=]*=/y)!.replace(/^:+/, "") as "=" | "?=" | "+=" | "!=";
  const [exported, secret] = [modifiers.includes("export"), modifiers.includes("secret")];
  const common = { kind: "assignment", name, exported, secret, guard, span } as const;
  cursor.skipBlanks();
  if (operator === "!=") return { ...common, operator, command: parseCommand(cursor, "") };
  const words = parseWords(cursor, "value");
  endLine(cursor);
  return { ...common, operator, words };
}

function parseAsk(cursor: Cursor, above: string | undefined): Statement {
  const start = cursor.offset;
  const name = cursor.take(/[\w.-]+/y)!;
  const span = cursor.span(start);
  checkVariableName(name, span);
  const guard = optionalGuard(cursor);
  const words = cursor.skip(/=/y) ? parseWords(cursor, "value") : undefined;
  const description = cursor.match(/##[ \t]+(\S.*)/y)?.[1]?.trim() ?? above;
  endLine(cursor);
  return { kind: "ask", name, guard, words, description, span };
}

function checkVariableName(name: string, span: Span): void {
  if (/^[A-Z_][A-Z0-9_]*$/.test(name)) return;
  const hint = `write \`${upperCase(name).replace(/^\d/, "_$&")}\``;
  throw new Problem(`variable names are upper-case, and \`${name}\` is not`, { span, hint });
}

function parseMacro(cursor: Cursor): Statement {
  const start = cursor.offset;
  const name = cursor.take(/[A-Za-z][\w-]*/y);
  const span = cursor.span(start);
  const guard = optionalGuard(cursor);
  if (!name || !cursor.take(/:/y)) {
    throw cursor.problem(
      "expected `NAME:`",
      "write `macro install:`, and call it as `.install words`",
    );
  }
  const prerequisites = parsePrerequisites(cursor);
  return { kind: "macro", name, guard, ...prerequisites, recipe: parseRecipe(cursor), span };
}

function parseRule(cursor: Cursor, kind: "rule" | "host", description?: string): Statement {
  const start = cursor.offset;
  const targets = parseWords(cursor, "header");
  const guard = optionalGuard(cursor);
  const first = targets[0];
  const written = first && cursor.text.slice(first.offset, first.offset + first.length);
  if (cursor.next !== ":" || !first) {
    cursor.offset = start + (first?.length ?? 0);
    const hint = /^\.[a-z]+$/.test(written ?? "")
      ? "a step must be indented under its rule"
      : written === "ask" && targets.length > 1
      ? "write `ask NAME = default  ## Question`; the default and the question may be left out"
      : (targets.length > 1 && didYouMean(written!, KEYWORDS)) ||
        "a rule is `target: prerequisites`, with its recipe indented; a variable is `NAME = value`";
    throw cursor.problem("this line is not a rule, an assignment or a directive", hint, start);
  }
  if (cursor.sees(/::/y)) {
    throw lacks(cursor, "a double-colon rule", "give each recipe its own task");
  }
  if (cursor.sees(/(?<=&):/y)) {
    throw lacks(cursor, "a grouped target", "make the others depend on one");
  }
  if (SUFFIX_RULE.test(written!)) {
    throw lacks(cursor, "a suffix rule", "write a pattern rule: `%.o: %.c`", start);
  }
  cursor.offset++;

  const { needs, orderOnly } = parsePrerequisites(cursor);
  if (written === ".PHONY") return { kind: "phony", words: needs, guard, span: first };
  description ??= trailingDescription(cursor, orderOnly.at(-1) ?? needs.at(-1) ?? targets.at(-1)!);
  const recipe = parseRecipe(cursor);
  return { kind, targets, guard, needs, orderOnly, recipe, description, span: first };
}

/** `target: ## text`, as many Makefiles have it. The cursor is just past the rule's line. */
function trailingDescription({ text, offset }: Cursor, last: WordSyntax): string | undefined {
  const rest = text.slice(last.offset + last.length, offset);
  return rest.includes("##") ? /^[^#]*##[ \t]+(\S.*)/.exec(rest)?.[1]?.trim() : undefined;
}

function parsePrerequisites(cursor: Cursor): Prerequisites {
  cursor.skipBlanks();
  if (cursor.sees(/(?:export[ \t]+)?\w+[ \t]*[:?+!]?=/y)) {
    throw lacks(cursor, "a target-specific variable", "use `.env NAME VALUE` in the recipe");
  }
  const needs = parseWords(cursor, "header");
  const orderOnly = cursor.skip(/\|/y) ? parseWords(cursor, "header") : [];
  needs.forEach(refuseLateGuard);
  orderOnly.forEach(refuseLateGuard);
  if (cursor.next === ";") throw lacks(cursor, "a recipe after `;`", "indent it on the next line");
  if (cursor.next === ":") {
    throw lacks(
      cursor,
      "a static pattern rule",
      "write `~/.%: home/%`; quote a name that holds a colon",
    );
  }
  endLine(cursor);
  return { needs, orderOnly };
}

/** It would be read as a glob. */
function refuseLateGuard({ source, offset }: WordSyntax): void {
  if (source.text[offset] !== "[") return;
  const cursor = new Cursor(source, offset);
  if (!cursor.skip(/\[[^\]\n]*\](?=\s|$)/y)) return;
  const hint = "write `target [guard]: prerequisites`";
  throw cursor.problem("a rule's guard goes before the colon", hint, offset);
}

function optionalGuard(cursor: Cursor): Guard | undefined {
  cursor.skipBlanks();
  const guard = cursor.next === "[" ? parseGuard(cursor) : undefined;
  cursor.skipBlanks();
  return guard;
}

function endLine(cursor: Cursor, hint = "quote it if it is part of a name"): void {
  cursor.skipBlanks();
  cursor.refuseOddSpace();
  if (!cursor.atLineEnd && cursor.next !== "#") {
    throw cursor.problem(`unexpected \`${cursor.next}\``, hint);
  }
  cursor.skipLine();
}
