// Arguments in, exit code out.

import { didYouMean } from "../base/suggest.ts";
import { diagnose, Problem } from "../model/problem.ts";
import type { ModeName } from "./flags.ts";
import { type Invocation, parseInvocation, type ToolCall } from "./invocation.ts";
import { run as build } from "./modes/build.ts";
import { reportFatal } from "./with_workspace.ts";

type Loader<Input> = () => Promise<{ run(input: Input): number | Promise<number> }>;

/** Written out, so that a bundler can see each module and none is loaded before it is needed. */
const MODES: Record<Exclude<ModeName, "as">, Loader<Invocation>> = {
  "add": () => import("./modes/add.ts"),
  "adopt": () => import("./modes/adopt.ts"),
  "check": () => import("./modes/check.ts"),
  "completions": () => import("./modes/completions.ts"),
  "convert": () => import("./modes/convert.ts"),
  "diff": () => import("./modes/status.ts"),
  "drop-history": () => import("./modes/drop_history.ts"),
  "edit": () => import("./modes/edit.ts"),
  "explain": () => import("./modes/explain.ts"),
  "facts": () => import("./modes/facts.ts"),
  "forget": () => import("./modes/forget.ts"),
  "graph": () => import("./modes/graph.ts"),
  "help": () => import("./modes/help.ts"),
  "history": () => import("./modes/history.ts"),
  "init": () => import("./modes/init.ts"),
  "list": () => import("./modes/list.ts"),
  "managed": () => import("./modes/managed.ts"),
  "pull": () => import("./modes/pull.ts"),
  "remove": () => import("./modes/add.ts"),
  "root": () => import("./modes/root.ts"),
  "show": () => import("./modes/show.ts"),
  "status": () => import("./modes/status.ts"),
  "undo": () => import("./modes/undo.ts"),
  "unlink": () => import("./modes/unlink.ts"),
  "version": () => import("./modes/version.ts"),
  "watch": () => import("./modes/watch.ts"),
};

const TOOLS: Record<string, Loader<ToolCall>> = {
  conman: () => import("./as/conman.ts"),
  dotbot: () => import("./as/dotbot.ts"),
  homemaker: () => import("./as/homemaker.ts"),
  manage: () => import("./as/manage.ts"),
};

export async function main(args: readonly string[]): Promise<number> {
  try {
    const as = args.findIndex((arg) => arg === "--as" || arg.startsWith("--as="));
    if (as !== -1 && !args.slice(0, as).includes("--")) return await runAsTool(args, as);
    const invocation = parseInvocation(args);
    const { mode } = invocation;
    if (mode === undefined || mode === "as") return await build(invocation);
    return await (await MODES[mode]()).run(invocation);
  } catch (error) {
    await reportFatal(diagnose(error), args.includes("--json"));
    return 2;
  }
}

async function runAsTool(args: readonly string[], as: number): Promise<number> {
  const inline = args[as]!.slice("--as=".length);
  const [tool = "", ...rest] = inline ? [inline, ...args.slice(as + 1)] : args.slice(as + 1);
  const names = Object.keys(TOOLS);
  if (!names.includes(tool)) {
    throw new Problem(`\`--as\` takes one of ${names.join(", ")}`, {
      hint: didYouMean(tool, names),
    });
  }
  const own = parseInvocation(args.slice(0, as));
  if (own.mode) throw new Problem(`\`--${own.mode}\` and \`--as\` cannot be used together`);
  return await (await TOOLS[tool]!()).run({ own, args: rest });
}
