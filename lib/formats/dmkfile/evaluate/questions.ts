// `ask NAME`: a variable whose value comes from a person, once for each machine.

import { tilde } from "../../../base/paths.ts";
import { shellWord } from "../../../base/shell_text.ts";
import { Problem } from "../../../model/problem.ts";
import type { LoadRequest } from "../../../model/project.ts";
import type { Span } from "../../../model/span.ts";
import type { Ask } from "../syntax/tree.ts";
import { isSecret, settle, type Word } from "../syntax/word.ts";

interface Question {
  readonly name: string;
  readonly text: string;
  readonly fallback?: Word;
  readonly span: Span;
}

interface Answer {
  readonly text: string;
  /** A default that nobody saw is not remembered, so a later run on a terminal still asks. */
  readonly chosen: boolean;
}

export class Questions {
  readonly #request: LoadRequest;
  readonly #questions = new Map<string, Question>();

  constructor(request: LoadRequest) {
    this.#request = request;
  }

  /** The variable's value. It is pending, so that only what needs the answer asks for it. */
  add({ name, description, span }: Ask & { span: Span }, fallback: Word | undefined): Word {
    if (fallback && isSecret(fallback)) {
      throw new Problem("a secret cannot be a default, since dmk shows and records answers", {
        span,
      });
    }
    const question = { name, text: description ?? name, fallback, span };
    this.#questions.set(name, question);
    const value = async () => {
      const answer = await this.#answer(question);
      if (!answer) throw unanswered([question], this.#request);
      return answer.text.replace(/^~(?=\/|$)/, () => this.#request.machine.home);
    };
    return { text: `$(${name})`, pending: [{ secret: false, value }] };
  }

  /** Asks all that is still open, in order, and gives the answers to remember. */
  async askAll(): Promise<Record<string, string>> {
    const chosen: Record<string, string> = {};
    const open: Question[] = [];
    for (const question of this.#questions.values()) {
      const answer = await this.#answer(question);
      if (!answer) open.push(question);
      else if (answer.chosen) chosen[question.name] = answer.text;
    }
    if (open.length > 0) throw unanswered(open, this.#request);
    return chosen;
  }

  /** The answers that the command line gave. */
  answered(): Record<string, string> {
    const given = Object.entries(this.#request.variables);
    return Object.fromEntries(given.filter(([name]) => this.#questions.has(name)));
  }

  async #answer({ name, text, fallback }: Question): Promise<Answer | undefined> {
    const { variables, remembered, askAgain, machine } = this.#request;
    const earlier = remembered?.answers?.[name];
    const known = variables[name] ?? (askAgain ? undefined : earlier);
    if (known !== undefined) return { text: known, chosen: true };
    // A path is offered from `~`, so that the answer outlasts a move of the home.
    const offered = earlier ?? (fallback && tilde(machine.home, (await settle(fallback)).text));
    const typed = await machine.ask(name, text, offered);
    const answer = typed ?? offered;
    return answer === undefined ? undefined : { text: answer, chosen: typed !== undefined };
  }
}

function unanswered(questions: readonly Question[], { targets, variables }: LoadRequest): Problem {
  const [first, ...others] = questions.map(({ name, text, span }) => ({
    message: `\`${name}\` has no answer on this machine${text === name ? "" : `: ${text}`}`,
    span,
  }));
  // Nothing is remembered from a call that fails, so the next one needs its host and answers too.
  const names = [...Object.keys(variables), ...questions.map(({ name }) => name)];
  const settings = [...targets.map(shellWord), ...names.map((name) => `${name}=...`)].join(" ");
  return new Problem(first!.message, {
    span: first!.span,
    notes: others,
    hint: `answer with \`dmk ${settings}\`, or run dmk on a terminal; a build remembers it`,
  });
}
