// `--as homemaker [options] conf src`

import { findRuleFile, requestFor } from "../../app/project.ts";
import { absolute, isAbsolute, tilde } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import { buildGraph } from "../../engine/build.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { loadHomemaker } from "../../formats/homemaker/mod.ts";
import type { BuildEvent } from "../../model/events.ts";
import { Problem } from "../../model/problem.ts";
import { print, printTable } from "../../report/output.ts";
import type { ToolCall } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

const USAGE = "dmk [dmk's options] --as homemaker [options] CONFIG SOURCE";

const FLAGS = {
  task: { value: "NAME", help: "the task to build (default: default)" },
  dest: { value: "DIR", help: "where links go and commands run (default: the home)" },
  variant: { value: "NAME", help: "prefer tasks and macros that end in __NAME" },
  clobber: { help: "replace files and folders in the way, keeping a backup" },
  force: { help: "make missing folders; with -force=false, ask first" },
  nocmds: { help: "leave out commands" },
  nolinks: { help: "leave out links" },
  notemplates: { help: "leave out templates" },
  unlink: { help: "remove the links in place of making them" },
  verbose: { help: "also print commands and skipped tasks" },
  help: { help: "print this help" },
} as const;

type Name = keyof typeof FLAGS;
type Given = { [Key in Name]?: typeof FLAGS[Key] extends { value: string } ? string : boolean };

/** Early releases had the first two. */
const ALIASES = new Map([["nocmd", "nocmds"], ["nolink", "nolinks"], ["h", "help"]]);

export async function run({ own, args }: ToolCall): Promise<number> {
  const { given, operands } = parse(args);
  if (given.help) return help();
  const [config, src] = operands;
  if (config === undefined || src === undefined || operands.length > 2) {
    throw new Problem("`--as homemaker` takes a configuration and a source folder", {
      hint: operands.slice(1).some((operand) => operand.startsWith("-"))
        ? "put the options before them"
        : `write \`${USAGE}\``,
    });
  }
  const { unlink = false, clobber } = given;
  const without = {
    cmds: !!(given.nocmds || own.noScripts),
    links: !!(given.nolinks || own.noLinks),
    templates: !!given.notemplates,
  };
  const invocation = { ...own, verbose: !own.quiet && (own.verbose || given.verbose) };
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const from = logicalFolder(workspace);
    const targets = given.task === undefined ? own.targets : [given.task];
    const request = requestFor(workspace, findRuleFile(workspace, absolute(from, config)), {
      ...own,
      targets,
    });
    const project = await loadHomemaker(request, {
      config: absolute(from, config),
      src: absolute(from, src),
      dest: given.dest?.trim() ? absolute(from, given.dest) : workspace.home,
      variant: given.variant ?? own.variants?.at(-1) ?? "",
      clobber,
      unlink,
      without,
      mayCreate: given.force === false ? (folder) => mayCreate(workspace, folder) : undefined,
    });
    await buildGraph(workspace, await project.graph(), invocation);
  }, { filter: inHomemakersTerms });
  return exitCode;
}

/** Go's rules: one dash or two, `=` or a space, and the first operand ends the options. */
function parse(args: readonly string[]): { given: Given; operands: readonly string[] } {
  const given: Record<string, string | boolean> = {};
  let index = 0;
  while (/^-./s.test(args[index] ?? "")) {
    const arg = args[index++]!;
    if (arg === "--") break;
    const [, written = "", inline] = /^--?([^=]*)(?:=(.*))?$/s.exec(arg)!;
    const name = ALIASES.get(written) ?? written;
    if (!Object.hasOwn(FLAGS, name)) {
      throw new Problem(`Homemaker has no option \`-${written}\``, {
        hint: didYouMean(written, Object.keys(FLAGS), (name) => `-${name}`) ??
          "dmk's own options go before `--as`; see `dmk --as homemaker -help`",
      });
    }
    const flag = FLAGS[name as Name];
    const value = "value" in flag ? inline ?? args[index++] : truthOf(inline, written);
    if (value === undefined) throw new Problem(`\`-${written}\` needs a value`);
    given[name] = value;
  }
  return { given, operands: args.slice(index) };
}

function truthOf(text: string | undefined, flag: string): boolean {
  if (text === undefined || /^(1|t|true)$/i.test(text)) return true;
  if (/^(0|f|false)$/i.test(text)) return false;
  throw new Problem(`\`-${flag}\` is true or false, not \`${text}\``);
}

function help(): number {
  print(`Usage: ${USAGE}\n\n`);
  printTable(
    Object.entries(FLAGS).map((
      [name, flag],
    ) => [`  -${name} ${"value" in flag ? flag.value : ""}`, flag.help]),
  );
  return 0;
}

/** The working folder as the shell names it, links and all, which is what Homemaker's links hold. */
function logicalFolder({ cwd, env: { PWD }, files }: Workspace): string {
  return PWD && isAbsolute(PWD) && files.resolve(absolute(cwd, PWD)) === cwd
    ? absolute(cwd, PWD)
    : cwd;
}

async function mayCreate(
  { terminal, output, home, dryRun }: Workspace,
  folder: string,
): Promise<boolean> {
  if (!terminal || dryRun) return false;
  const ask = () => terminal.choose(`make the folder ${tilde(home, folder)}`, ["yes", "no"]);
  return await output.exclusively(undefined, ask) === "yes";
}

/** After `--as homemaker`, `--force` is another option than the one that a conflict's hint means. */
function inHomemakersTerms(event: BuildEvent): BuildEvent {
  if (event.type !== "error" || !event.hint?.includes("`--force`")) return event;
  return { ...event, hint: "`-clobber` replaces it and keeps a backup" };
}
