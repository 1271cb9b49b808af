// Makes the commands that dmk suggests work when they are pasted into the shell that started it.
// The rest of the program writes them as if no option had chosen a home or a repository.

import { absolute, child } from "../base/paths.ts";
import { shellWord } from "../base/shell_text.ts";
import type { BuildEvent } from "../model/events.ts";
import type { Invocation } from "./invocation.ts";

/** The options of this call that say where dmk works. The paths are absolute. */
export interface Place {
  readonly directory?: string;
  readonly file?: string;
  readonly home?: string;
}

/** Shell words. A backtick between single quotes is part of a name. */
const WORDS = /(?:'[^']*'|\\.|[^`'\\])*/.source;
const COMMAND_IN_HINT = new RegExp(`(?<=\`)(?:dmk|chmod|cd)(?: ${WORDS})?(?=\`)`, "g");
/** A message also quotes the user's own words, so less is taken for a command there. */
const COMMAND_IN_MESSAGE = new RegExp(`(?<=\`)(?:dmk -|chmod )${WORDS}(?=\`)`, "g");
const COMMAND_AS_NOTE = /(?<=^|: )dmk --as .*/g;

const ASKS_FOR_HELP = / -{0,2}h(?:elp)?$/;
/** These name their own rule file, or read none. */
const TAKES_NO_FILE = / (?:(?:-f|--as|--init|--undo|--history|--drop-history)\b|--convert )/;

/** `home` is the one in use, whether or not an option named it. */
export function placeOf({ cwd, file, home: named }: Invocation, home: string): Place {
  return { directory: cwd, file: file && absolute(cwd ?? Deno.cwd(), file), home: named && home };
}

export function withPlace(event: BuildEvent, place: Place): BuildEvent {
  if (!(place.directory ?? place.file ?? place.home)) return event;
  const rewrite = (text: string, pattern: RegExp) =>
    text.replace(pattern, (command) => commandAt(command, place));
  if (event.type === "message" && event.rule === undefined) {
    return { ...event, text: rewrite(event.text, COMMAND_IN_MESSAGE) };
  }
  if (event.type !== "warning" && event.type !== "error") return event;
  return {
    ...event,
    message: rewrite(event.message, COMMAND_IN_MESSAGE),
    hint: event.hint && rewrite(event.hint, COMMAND_IN_HINT),
    notes: event.notes?.map((note) => ({
      ...note,
      message: rewrite(note.message, COMMAND_AS_NOTE),
    })),
  };
}

/** After `--as TOOL`, `--force` would be read as one of that tool's options. */
export function withForceFirst(event: BuildEvent): BuildEvent {
  if (event.type !== "error" || !event.hint?.includes("`--force` replaces")) return event;
  return { ...event, hint: "`--force`, written before `--as`, replaces it and keeps a backup" };
}

export function commandAt(command: string, { directory, file, home }: Place): string {
  const keys = command.replace(/'[^']*'/g, "");
  if (ASKS_FOR_HELP.test(keys)) return command;
  // To the shell, `~` is the real home, and a redirection starts from its own folder.
  const rewritten = command.replace(/'[^']*'|(?<= )~(?=\/|$| )|(?<= > )Dmkfile$/g, (part) => {
    if (part === "~" && home) return shellWord(home);
    return part === "Dmkfile" && directory ? shellWord(child(directory, part)) : part;
  });
  const options = [
    ...directory ? ["-C", directory] : [],
    ...file && !TAKES_NO_FILE.test(keys) ? ["-f", file] : [],
    ...home ? ["--home", home] : [],
  ];
  return rewritten.replace(/^dmk/, () => ["dmk", ...options.map(shellWord)].join(" "));
}
