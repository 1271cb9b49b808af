// The command line of a build script: its flags, its help and its errors.

import { parseArgs, type ParseArgsOptionsConfig } from "node:util";
import { diagnose, messageOf } from "../../lib/model/problem.ts";

type Values<Flags extends ParseArgsOptionsConfig> = ReturnType<
  typeof parseArgs<{ options: Flags }>
>["values"];

export async function script<Flags extends ParseArgsOptionsConfig>(
  usage: string,
  options: Flags,
  work: (values: Values<Flags>) => Promise<void>,
): Promise<void> {
  if (Deno.args.includes("--help") || Deno.args.includes("-h")) return console.log(usage);
  let values: Values<Flags>;
  try {
    values = parseArgs({ args: Deno.args, options }).values;
  } catch (error) {
    return fail(`${messageOf(error)}\n${usage}`);
  }
  await work(values).catch((error) => {
    const { message, hint } = diagnose(error);
    fail(message.trimEnd() + (hint ? `\nhint: ${hint}` : ""));
  });
}

/** Where the person typed the command. `deno task` has since moved to the checkout. */
export function callerFolder(): string {
  return Deno.env.get("INIT_CWD") ?? Deno.cwd();
}

function fail(message: string): void {
  console.error(`error: ${message}`);
  Deno.exitCode = 1;
}
