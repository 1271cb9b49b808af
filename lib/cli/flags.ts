// The command line's options and modes: one table, for parsing, `--help` and completions.

export interface Flag {
  readonly short?: string;
  /** What its value is called, if it takes one. */
  readonly value?: string;
  /** Its value may be left out. */
  readonly optional?: boolean;
  readonly repeats?: boolean;
  /** The mode without which it means nothing. */
  readonly only?: string;
  readonly help: string;
}

export const OPTIONS = {
  "file": { short: "f", value: "FILE", help: "read this rule file, in any format" },
  "directory": { short: "C", value: "DIR", help: "run as if started in this folder" },
  "jobs": {
    short: "j",
    value: "N",
    help: "run this many rules at once (default: 8, or the core count)",
  },
  "keep-going": { short: "k", help: "after a failure, build the rules that do not depend on it" },
  "always-make": { short: "B", help: "treat everything as out of date" },
  "dry-run": { short: "n", help: "print the plan and change nothing" },
  "quiet": { short: "q", help: "print errors only" },
  "verbose": { short: "v", help: "also print commands and skipped rules" },
  "home": { value: "DIR", help: "make ~ and $HOME mean this folder" },
  "force": { help: "replace conflicting files, keeping a backup" },
  "variant": { value: "NAME", repeats: true, help: "add a tag for guards such as [NAME]" },
  "ask": { help: "ask the Dmkfile's questions again" },
  "refresh": { help: "update clones and downloads" },
  "no-scripts": { help: "leave out scripts" },
  "no-links": { help: "leave out links" },
  "json": { help: "print events as JSON, one per line" },
  "dot": { only: "graph", help: "with --graph, print Graphviz DOT instead of Mermaid" },
  "encrypt": { only: "adopt", help: "with --adopt, store the file encrypted with age" },
  "into": { value: "TARGET", only: "adopt", help: "with --adopt, the task to add the line to" },
} as const satisfies Record<string, Flag>;

/** Each has a file of its own in `modes/`. */
export const MODES = {
  "status": { help: "list files that differ and scripts due, all or at PATH; exit 1 if any" },
  "diff": { help: "show those differences" },
  "managed": { help: "list each managed path, with its step and source" },
  "show": { help: "with PATH, print the bytes that a build would write there" },
  "root": { help: "print the repository's folder" },
  "undo": { help: "undo the last run; with PATH, the last change to that path" },
  "history": { help: "list past runs and the size of their backups" },
  "drop-history": { value: "DAYS", help: "delete runs at least DAYS days old, with their backups" },
  "unlink": { help: "remove what the targets made, and restore the files that it replaced" },
  "init": { help: "write a starter Dmkfile; with URL [HOST], clone and build" },
  "adopt": {
    value: "PATH",
    optional: true,
    repeats: true,
    help: "move files into the repository; with no PATH, copy your edits into it",
  },
  "forget": { help: "with PATH..., stop managing files and leave them in place" },
  "edit": { value: "PATH", help: "open a managed file's source, then rebuild it" },
  "watch": { help: "build, and build again whenever a source or rule file changes" },
  "pull": { help: "pull the repository, then build" },
  "add": {
    value: "TARGET",
    repeats: true,
    help: "add TARGET to what this machine builds, and build it",
  },
  "remove": {
    value: "TARGET",
    repeats: true,
    help: "stop building TARGET here, and remove what it made",
  },
  "list": { help: "list the targets" },
  "graph": { help: "print the rules as a Mermaid graph" },
  "explain": { help: "say why each rule would run or not" },
  "check": { help: "look for mistakes, for every host, without running anything" },
  "facts": { help: "print this machine's OS, host name, tags and the like" },
  "convert": { help: "print a Dmkfile for a Dotbot, Homemaker or Stow repository" },
  "as": { value: "TOOL", help: "accept the command line of dotbot, manage, homemaker or conman" },
  "completions": { value: "SHELL", help: "print completions for bash, zsh or fish" },
  "help": { short: "h", help: "print this help" },
  "version": { help: "print the version" },
} as const satisfies Record<string, Flag>;

export type ModeName = keyof typeof MODES;
export type FlagName = keyof typeof OPTIONS | ModeName;

export const FLAGS: Readonly<Record<FlagName, Flag>> = { ...OPTIONS, ...MODES };

export function helpRows(flags: Readonly<Record<string, Flag>>): string[][] {
  return Object.entries(flags).map(([name, { short, value, optional, help }]) => [
    `  ${short ? `-${short},` : "   "} --${name}${
      optional ? ` [${value}]` : value ? ` ${value}` : ""
    }`,
    help,
  ]);
}
