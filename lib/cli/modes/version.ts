// `--version`

import manifest from "../../../deno.json" with { type: "json" };
import { print } from "../../report/output.ts";

export function run(): number {
  print(`dmk ${manifest.version}\n`);
  return 0;
}
