// `--as dotbot`: Dotbot's own arguments and exit statuses.

import { requestFor } from "../../app/project.ts";
import { absolute, basename, child, dirname, within } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import { buildGraph } from "../../engine/build.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { configurationIn } from "../../formats/detect.ts";
import { toRemember } from "../../formats/dotbot/find/arguments.ts";
import { graphOf } from "../../formats/dotbot/mod.ts";
import type { Graph } from "../../model/graph.ts";
import { cannot } from "../../model/os_error.ts";
import { Problem } from "../../model/problem.ts";
import { decodeSource, readSource } from "../../model/read_source.ts";
import type { Source } from "../../model/span.ts";
import { print, printTable } from "../../report/output.ts";
import { type Flag, helpRows } from "../flags.ts";
import { withForceFirst } from "../hints.ts";
import type { Invocation, ToolCall } from "../invocation.ts";
import { misfit, tokensOf } from "../tokens.ts";
import { withWorkspace } from "../with_workspace.ts";

/** A `value` that ends in dots takes all the words after it. */
const FLAGS = {
  "config-file": { short: "c", value: "FILE...", help: "run the tasks of these files" },
  "base-directory": { short: "d", value: "DIR", help: "start paths and commands here" },
  "only": { value: "DIRECTIVE...", help: "run these directives and no others" },
  "except": { value: "DIRECTIVE...", help: "leave these directives out" },
  "dry-run": { short: "n", help: "print the plan and change nothing" },
  "exit-on-failure": { short: "x", help: "stop after the first directive that fails" },
  "quiet": { short: "q", help: "print only errors, and output that a command asks to show" },
  "super-quiet": { short: "Q", help: "the same" },
  "verbose": { short: "v", help: "also print what is skipped; twice, every command's output" },
  "plugin": { short: "p", value: "PATH", help: "load a Python or dmk plugin, or a folder of them" },
  "plugin-dir": { value: "DIR", help: "the same" },
  "disable-built-in-plugins": { help: "leave link, create, shell and clean to plugins" },
  "force-color": { help: "use colour even in a pipe" },
  "no-color": { help: "use no colour" },
  "version": { help: "print dmk's version" },
  "help": { short: "h", help: "print this help" },
} as const satisfies Record<string, Flag>;

type Name = keyof typeof FLAGS;
/** A flag with no value has an empty word for each time that it was given. */
type Given = ReadonlyMap<Name, readonly string[]>;

export async function run({ own, args }: ToolCall): Promise<number> {
  const given = scan(args);
  if (given.has("help")) return help();
  if (given.has("version")) return (await import("../modes/version.ts")).run();
  const verbose = own.verbose || given.has("verbose");
  const invocation = {
    ...own,
    verbose,
    quiet: !verbose && (own.quiet || given.has("quiet") || given.has("super-quiet")),
    dryRun: own.dryRun || given.has("dry-run"),
    env: Deno.env.toObject(), // Taken now, so that commands do not inherit the choice of colour.
  };
  if (given.has("no-color")) Deno.env.set("NO_COLOR", "1");
  else if (given.has("force-color")) {
    Deno.env.delete("NO_COLOR");
    Deno.env.set("FORCE_COLOR", "1");
  }
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    // Dotbot's `-q` does not hide the output that a command asks to show.
    await buildGraph(workspace, await graphFor(workspace, own, given), { ...own, quiet: false });
  }, { filter: withForceFirst });
  return exitCode === 0 ? 0 : 1;
}

async function graphFor(workspace: Workspace, own: Invocation, given: Given): Promise<Graph> {
  const { files, cwd } = workspace;
  const paths = (name: Name) => given.get(name)?.map((path) => absolute(cwd, path)) ?? [];
  if (given.has("force-color") && given.has("no-color")) {
    throw new Problem("`--force-color` and `--no-color` cannot be used together");
  }
  const configurations = paths("config-file");
  const [first] = configurations;
  if (first === undefined) {
    throw new Problem("no configuration file was named", { hint: "add `-c install.conf.yaml`" });
  }
  const folder = paths("base-directory").at(-1) ?? dirname(first);
  const sources = configurations.map((path) => read(workspace, path));
  if (files.follow(folder)?.kind !== "folder") {
    throw new Problem(`the base folder ${folder} does not exist`);
  }
  const real = files.resolve(folder);
  const placed = (path: string) => child(files.resolve(dirname(path)), basename(path));
  const root = repositoryOf(workspace, real, placed(first));
  const lasting = configurations.map(placed).filter((path) => within(root, path));

  // The state knows a repository by its rule file, so a temporary one must not be that.
  const usual = configurationIn(files, root);
  const file = lasting.find((path) => path === usual) ??
    (lasting[0] === placed(first) ? lasting[0] : child(real, "install.conf.yaml"));
  const kept = {
    files: configurations.map(placed),
    plugins: paths("plugin").map(placed),
    pluginDirs: paths("plugin-dir").map(placed),
    withoutBuiltIns: given.has("disable-built-in-plugins") || undefined,
  };
  const graph = await graphOf(requestFor(workspace, file, own), sources, {
    ...kept,
    base: { real, named: folder },
    only: given.get("only"),
    except: given.get("except"),
    exitOnFailure: given.has("exit-on-failure"),
    verbosity: given.get("verbose")?.length,
  });
  return lasting.length === configurations.length
    ? { ...graph, remember: toRemember(file, { ...kept, root, base: real }) }
    : { ...graph, transient: true };
}

/** The base folder, or a folder above it that shows itself to be the repository. */
function repositoryOf({ files, cwd, home }: Workspace, base: string, first: string): string {
  const [realHome, here] = [files.resolve(home), files.resolve(cwd)];
  let root = base;
  for (let at = base; !within(at, realHome) && at !== dirname(at); at = dirname(at)) {
    if (files.look(child(at, ".git"))) return at;
    if (at === here || configurationIn(files, at) === first) root = at;
  }
  return root;
}

/** Scripts that join profiles hand Dotbot a pipe, as in `-c <(cat a.yaml b.yaml)`. */
function read({ files }: Workspace, path: string): Source {
  if (!/^\/(dev|proc\/self)\/(stdin|fd\/\d+)$/.test(path)) return readSource(files, path);
  try {
    return decodeSource(path, Deno.readFileSync(path));
  } catch (error) {
    throw cannot(`read ${path}`, error);
  }
}

/** As Python's argparse reads them: a later list replaces an earlier, and names may be cut short. */
function scan(args: readonly string[]): Given {
  const given = new Map<Name, string[]>();
  let open: string[] | undefined;
  for (const token of tokensOf(args.map(spelledOut), FLAGS)) {
    if (token.kind === "word") {
      if (!open) throw misuse(`\`${token.value}\` follows no option that takes it`);
      open.push(token.value);
      continue;
    }
    const { name, written, value, inline } = token;
    if (!Object.hasOwn(FLAGS, name)) {
      const hint = didYouMean(name, Object.keys(FLAGS), (name) => `--${name}`);
      throw misuse(`Dotbot has no option \`${written}\``, hint);
    }
    const flag: Flag = FLAGS[name as Name];
    const fault = misfit(token, flag);
    if (fault) throw misuse(fault);
    open = flag.value?.endsWith("...") ? [] : undefined;
    const values = open ?? given.get(name as Name) ?? [];
    values.push(written.length === 2 && inline ? value!.replace(/^=/, "") : value ?? "");
    given.set(name as Name, values);
  }
  return given;
}

function spelledOut(arg: string): string {
  const [, start, rest] = /^--([^=]+)(.*)$/s.exec(arg) ?? [];
  if (start === undefined || Object.hasOwn(FLAGS, start)) return arg;
  const names = Object.keys(FLAGS).filter((name) => name.startsWith(start));
  if (names.length > 1) throw misuse(`\`--${start}\` could be --${names.join(" or --")}`);
  return `--${names[0] ?? start}${rest}`;
}

function misuse(message: string, hint = "see `dmk --as dotbot --help`"): Problem {
  return new Problem(message, { hint });
}

function help(): number {
  print("Usage: dmk [DMK'S OPTIONS] --as dotbot -c FILE... [OPTIONS]\n\n");
  printTable(helpRows(FLAGS));
  return 0;
}
