// `--as manage`: the commands of the parts layout's `manage` script.

import { findRuleFile, requestFor } from "../../app/project.ts";
import { dirname } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import { buildGraph } from "../../engine/build.ts";
import { formatOf, ruleFileIn } from "../../formats/detect.ts";
import { graphOf, graphWith, listing, type Order } from "../../formats/parts/graph.ts";
import { Layout } from "../../formats/parts/layout.ts";
import type { Graph } from "../../model/graph.ts";
import { diagnose, Problem } from "../../model/problem.ts";
import type { LoadRequest } from "../../model/project.ts";
import type { Step } from "../../model/rule.ts";
import { print } from "../../report/output.ts";
import { withForceFirst } from "../hints.ts";
import type { ToolCall } from "../invocation.ts";
import { reportFatal, withWorkspace } from "../with_workspace.ts";

const USAGE = `Usage: dmk [DMK'S OPTIONS] --as manage COMMAND [-q | -Q | -v] ...

  add [-a] CONFIG...        add configs to this machine's set, and install them
  add -s CONFIG...          make them the whole set, and install them
  add -r CONFIG...          take them out of the set; their files stay
  update                    install the whole set
  host [-a] HOST            make a host's configs the set, or with -a add them; install the set
  host -s HOST              save the set as a host, and commit that
  host -l                   list the hosts
  list [-c] [-H] [-C] [-P]  list the set, the hosts, the configs and the parts
`;

const NOISE = { q: "quiet", Q: "super-quiet", v: "verbose" };

/** Each command's options, by their letters. */
const COMMANDS = {
  add: { ...NOISE, a: "add", s: "set", r: "remove" },
  update: NOISE,
  host: { ...NOISE, a: "append", s: "save", l: "list" },
  list: { a: "all", c: "current", H: "hosts", C: "configs", P: "parts" },
};

const GITS_WORK = new Map([
  ["secret", "run git-secret itself: `git secret reveal`, `add`, `hide` or `remove`"],
  ["updatedeps", "run `git submodule update --init --recursive --remote`"],
]);

interface Call {
  readonly command: keyof typeof COMMANDS;
  /** By their long names, in order. */
  readonly options: readonly string[];
  readonly names: readonly string[];
}

export async function run({ own, args }: ToolCall): Promise<number> {
  if (args.length === 0 || args[0] === "help" || args.some((arg) => /^(-h|--help)$/.test(arg))) {
    print(USAGE);
    return args.length === 0 ? 1 : 0;
  }
  let call: Call;
  try {
    call = parse(args);
  } catch (error) {
    await reportFatal(diagnose(error), own.json ?? false);
    return 1;
  }
  const noise = call.options.findLast((option) => Object.values(NOISE).includes(option));
  const verbose = own.verbose || noise === "verbose" || !!Deno.env.get("DOTFILES_DEBUG");
  const quiet = !verbose && (own.quiet || noise !== undefined);
  const lists = call.command === "list" || call.options.includes("list");

  const { exitCode } = await withWorkspace({ ...own, verbose, quiet }, async (workspace) => {
    const { files, cwd } = workspace;
    const file = findRuleFile(workspace, own.file ?? ruleFileIn(files, cwd));
    if (formatOf(files, file) !== "parts") {
      throw new Problem(`${dirname(file)} is not laid out as parts, configs and hosts`, {
        hint: "name the layout's `meta` folder before `--as`: `dmk -f DIR/meta --as manage ...`",
      });
    }
    const layout = new Layout(files, dirname(file));
    if (lists) return list(call, layout);
    const request = requestFor(workspace, file, own);
    const graph = call.options.includes("save")
      ? saving(request, layout, call.names[0]!)
      : await graphOf(request, layout, orderOf(call, layout));
    await buildGraph(workspace, graph, { ...own, quiet: false });
  }, { style: lists ? "errors" : "run", filter: withForceFirst });
  return exitCode === 2 ? 1 : exitCode;
}

function parse([word = "", ...rest]: readonly string[]): Call {
  const misuse = (message: string, hint = "see `dmk --as manage help`") =>
    new Problem(message, { hint });
  if (GITS_WORK.has(word)) {
    throw misuse(`\`${word}\` is git's work, and dmk does not do it`, GITS_WORK.get(word));
  }
  if (!Object.hasOwn(COMMANDS, word)) {
    throw misuse(`\`manage\` has no command \`${word}\``, didYouMean(word, Object.keys(COMMANDS)));
  }
  const command = word as Call["command"];
  const names = rest.filter((arg) => !arg.startsWith("-"));
  const options = rest.filter((arg) => arg.startsWith("-")).map((arg) => {
    const found = Object.entries(COMMANDS[command])
      .find(([letter, name]) => arg === `-${letter}` || arg === `--${name}`);
    if (!found) throw misuse(`\`${command}\` has no option \`${arg}\``);
    return found[1];
  });
  const most = { add: Infinity, host: 1, update: 0, list: 0 }[command];
  if (names.length > most) {
    throw misuse(`\`${command}\` has no use for \`${names[most]}\``);
  }
  if (most > 0 && names.length === 0 && !options.includes("list")) {
    throw misuse(`\`${command}\` needs the name of a ${command === "add" ? "config" : "host"}`);
  }
  return { command, options, names };
}

function orderOf({ command, options, names }: Call, layout: Layout): Order {
  const united = (...lists: (readonly string[])[]) => [...new Set(lists.flat())];
  if (command === "host") {
    const set = united(options.includes("append") ? layout.current() : [], layout.host(names[0]!));
    return { set, build: set };
  }
  if (command === "add") {
    const action = options.findLast((option) => ["add", "set", "remove"].includes(option));
    if (action === "remove") return { set: layout.current(names), build: [] };
    const build = united(names.map((name) => layout.known("config", name)));
    return { set: united(action === "set" ? [] : layout.current(), build), build };
  }
  const build = layout.current();
  if (build.length > 0) return { build };
  throw new Problem("this machine has no configs yet", {
    hint: "choose them with `host HOST` or `add CONFIG...`",
  });
}

function saving(request: LoadRequest, layout: Layout, host: string): Graph {
  const path = layout.path("host", host);
  if (!path) throw new Problem(`\`${host}\` cannot name a file in meta/hosts`);
  const commit: Step = {
    kind: "script",
    label: `git commit meta/hosts/${host}`,
    interactive: true,
    command: {
      shell: ["sh"],
      script: 'git add -- "$file" && { git diff --cached --quiet -- "$file" || ' +
        'git commit --quiet --message "Save the host $host" -- "$file"; }',
      values: { file: path, host },
    },
  };
  const steps = [listing(path, layout.current()), commit];
  const graph = graphWith(request, layout, [{ name: host, dir: layout.root, needs: [], steps }]);
  return { ...graph, policy: { ...graph.policy, onFailure: "stop" } };
}

function list({ command, options }: Call, layout: Layout): void {
  const lines = (names: readonly string[], lead = "") =>
    names.map((name) => `${lead}${name}\n`).join("");
  if (command === "host") return void print(lines(layout.names("host")));
  const sections = [
    ["current", "This machine", () => layout.currentLines().map(({ text }) => text)],
    ["hosts", "Hosts", () => layout.names("host")],
    ["configs", "Configs", () => layout.names("config")],
    ["parts", "Parts", () => layout.names("part")],
  ] as const;
  const all = options.length === 0 || options.includes("all");
  print(
    sections.filter(([option]) => all || options.includes(option))
      .map(([, heading, names]) => `${heading}:\n${lines(names(), "  - ")}`).join("\n"),
  );
}
