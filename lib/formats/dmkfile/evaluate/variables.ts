// A Dmkfile's variables: the command line wins over the file, and the file over the environment.

import { EnvMap } from "../../../base/environment.ts";
import { count } from "../../../base/format.ts";
import { LIMITS } from "../../../base/limits.ts";
import { dirname } from "../../../base/paths.ts";
import { Missing, Problem } from "../../../model/problem.ts";
import type { LoadRequest } from "../../../model/project.ts";
import type { Span } from "../../../model/span.ts";
import type { Ask, Assignment } from "../syntax/tree.ts";
import { joined, settle, tooLarge, type Word } from "../syntax/word.ts";
import { type Bindings, expandAll } from "./expand.ts";
import { Questions } from "./questions.ts";
import { bind, display, type Script, toCommand, usesSecret } from "./script.ts";

/** The results of `!=`. They outlive one evaluation, so that no command runs twice. */
export type Outputs = Map<string, Promise<string>>;

export class Variables implements Bindings {
  readonly home: string;
  readonly questions: Questions;
  readonly #request: LoadRequest;
  readonly #outputs: Outputs;
  readonly #values = new Map<string, Word[]>();
  /** By its name in the environment, which on Windows may be spelled in another case. */
  readonly #exported = new EnvMap<{ name: string; span?: Span }>();
  readonly #secret = new Set<string>();
  readonly #private = new Set(["ROOT"]);
  #shell: readonly Word[] | undefined;

  constructor(request: LoadRequest, facts: Readonly<Record<string, string>>, outputs: Outputs) {
    this.home = request.machine.home;
    this.questions = new Questions(request);
    this.#request = request;
    this.#outputs = outputs;
    for (const [name, text] of Object.entries(facts)) this.#values.set(name, [{ text }]);
    for (const [name, value] of Object.entries(request.variables)) {
      this.#values.set(name, [{ text: value.replace(/^~(?=\/|$)/, () => this.home) }]);
      if (name !== "SHELL" && name !== "HOME") this.#exported.set(name, { name });
    }
  }

  variable(name: string): readonly Word[] | undefined {
    if (name === "SHELL") return this.#values.get(name) ?? this.shell.slice(0, 1);
    return this.#values.get(name) ?? this.#inherited(name);
  }

  environment(name: string): Word | undefined {
    const exported = this.#exported.get(name);
    const words = exported && this.#values.get(exported.name);
    return words ? joined(words, exported.span!) : this.#inherited(name)?.[0];
  }

  names(): Iterable<string> {
    return [...this.#values.keys(), ...Object.keys(this.#request.machine.env)];
  }

  /** The environment's SHELL is the user's own taste, and is ignored. */
  get shell(): readonly Word[] {
    const chosen = this.#values.get("SHELL");
    if (chosen?.length) return chosen;
    return this.#shell ??= this.#request.machine.defaultShell().map((text) => ({ text }));
  }

  /** The exported variables that wait for a command, or those that do not. */
  exports(pending: boolean): Map<string, Word> {
    const words = [...this.#exported.keys()].map((name) => [name, this.environment(name)] as const);
    return new Map(
      words.filter((entry): entry is [string, Word] =>
        !!entry[1] && !!entry[1].pending === pending
      ),
    );
  }

  export(name: string, span: Span): void {
    this.#exported.set(name, { name, span });
  }

  assign(assignment: Assignment & { span: Span }): void {
    const { name, operator, span } = assignment;
    if (name !== "SHELL") this.#private.add(name);
    if (assignment.exported) this.export(name, span);
    if (assignment.secret) this.#secret.add(name);
    const isSet = name === "SHELL" ? this.#values.has(name) : this.variable(name) !== undefined;
    const stands = Object.hasOwn(this.#request.variables, name) || (operator === "?=" && isSet);
    if (!stands) this.#values.set(name, this.#valueOf(assignment));
    if (this.#secret.has(name)) {
      this.#values.set(name, this.variable(name)!.map((word) => this.#hidden(name, word)));
    }
  }

  ask(statement: Ask & { span: Span }): void {
    const { name, words, span } = statement;
    const fallback = words && joined(expandAll(words, this).map(({ word }) => word), span);
    this.#values.set(name, [this.questions.add(statement, fallback)]);
    this.#private.add(name);
    // Scripts must see the same whether the answer is on the command line or remembered.
    if (!this.#exported.get(name)?.span) this.#exported.delete(name);
  }

  secretNames(): string[] {
    return [...this.#secret];
  }

  /** Whether the Dmkfile or the command line sets the name, or it is a fact. */
  defines(name: string): boolean {
    return this.#values.has(name);
  }

  /** Whether the name is dmk's alone, so that `$NAME` in a script is empty. */
  isPrivate(name: string): boolean {
    return this.#private.has(name) && !this.#exported.has(name) && !this.#inherited(name);
  }

  /** A secret is always pending, and so is shown by its name and left out of fingerprints. */
  #hidden(name: string, word: Word): Word {
    const [first, second] = word.pending ?? [];
    if (first && !second && "secret" in first && first.secret) return word;
    const { machine } = this.#request;
    if (!word.pending) machine.conceal(word.text);
    const value = async () => {
      const { text } = await settle(word);
      machine.conceal(text);
      return text;
    };
    return { text: `$(${name})`, pending: [{ secret: true, value }] };
  }

  #valueOf(assignment: Assignment & { span: Span }): Word[] {
    const { name, span } = assignment;
    if (assignment.operator === "!=") {
      // The command sees the values as they are here, whatever a later `+=` adds.
      const script = bind(assignment.command, this).map((piece) =>
        typeof piece === "string" ? piece : { ...piece, words: [...piece.words] }
      );
      return [this.#output(name, script, span)];
    }
    const added = expandAll(assignment.words, this);
    // Appending in place keeps many `+=` lines linear.
    const words = assignment.operator === "+="
      ? this.#values.get(name) ?? [...this.variable(name) ?? []]
      : [];
    for (const { word } of added) words.push(word);
    if (words.length > LIMITS.wordsPerValue) {
      throw tooLarge(count(LIMITS.wordsPerValue, "word"), span);
    }
    return words;
  }

  #output(name: string, script: Script, span: Span): Word {
    const { machine } = this.#request;
    // What a command makes of a secret, such as its Base64, gives it away just as well.
    const secret = this.#secret.has(name) || usesSecret(script);
    const runner = {
      shell: [...this.shell],
      dir: dirname(span.source.path),
      env: new Map([...this.exports(false), ...this.exports(true)]),
    };
    const run = async () => {
      let command = await toCommand(script, runner);
      // A locked vault must not pass for an empty password because `head` comes after it.
      if (secret && "script" in command && command.script.includes("|")) {
        const { withPipefail } = await import("./pipefail.ts");
        command = { ...command, script: withPipefail(command.shell, command.script) };
      }
      const { code, stdout, stderr } = await machine.capture(command, { secret });
      if (code === 0) {
        const text = new TextDecoder().decode(stdout);
        if (text.includes("\uFFFD")) {
          const message = `the output of \`${name}\` is not UTF-8, so some of its bytes are lost`;
          machine.warn(
            new Problem(message, { span, hint: "convert it, as with `iconv -t UTF-8`" }),
          );
        }
        return text.replace(/(\r?\n)+$/, "");
      }
      const said = stderr.trim() && `: ${stderr.trim().slice(-2000)}`;
      throw new Missing(`the command of \`${name}\` failed with status ${code}${said}`, { span });
    };
    const value = () => {
      const key = `${span.source.path}:${span.offset}:${display(script)}`;
      return this.#outputs.get(key) ?? this.#outputs.set(key, run()).get(key)!;
    };
    return { text: `$(${name})`, pending: [{ secret, value }] };
  }

  #inherited(name: string): Word[] | undefined {
    const { env } = this.#request.machine;
    return Object.hasOwn(env, name) ? [{ text: env[name]! }] : undefined;
  }
}
