// Makes dmk for this machine, in the form that was asked for or that can be had.

import { join } from "node:path";
import { Problem } from "../../lib/model/problem.ts";
import { buildNative, RuntimeUnavailable } from "./native.ts";
import { buildOffline } from "./offline.ts";
import { tryOut } from "./smoke_test.ts";
import { FILE_NAME, place, scratchFolder } from "./build_support.ts";

export const FORM_FLAGS = { offline: { type: "boolean" }, strict: { type: "boolean" } } as const;

export interface FormOptions {
  readonly offline?: boolean;
  readonly strict?: boolean;
}

export function checkForm({ offline, strict }: FormOptions): void {
  if (offline && strict) throw new Problem("`--strict` forbids the form that `--offline` asks for");
}

/** Whatever is in `folder` stays there until the new file has passed its trial. */
export async function buildForHost(folder: string, options: FormOptions): Promise<void> {
  console.log(`building dmk for ${Deno.build.target}`);
  using scratch = scratchFolder();
  const file = join(scratch.path, FILE_NAME);
  const form = await build(file, options);
  await tryOut(file);
  const destination = join(folder, FILE_NAME);
  place(file, destination);
  console.log(`${destination}: ${form}, ${Math.round(Deno.statSync(file).size / 1e6)} MB`);
}

async function build(file: string, options: FormOptions): Promise<"native" | "offline"> {
  if (!options.offline) {
    try {
      await buildNative(file);
      return "native";
    } catch (error) {
      if (options.strict || !(error instanceof RuntimeUnavailable)) throw error;
      console.error(`warning: ${error.message}\nbuilding the offline form instead`);
    }
  }
  await buildOffline(file);
  return "offline";
}
