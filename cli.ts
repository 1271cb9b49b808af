/**
 * The `dmk` command. Running this module runs it.
 *
 * @module
 */

import { main } from "./lib/cli/main.ts";

Deno.exit(await main(Deno.args));
