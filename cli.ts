/**
 * The `dmk` command. Running this module runs it.
 *
 * @module
 */

import { main } from "./lib/cli/main.ts";
import { hideNodeShim } from "./lib/cli/node_shim.ts";

hideNodeShim();
Deno.exit(await main(Deno.args));
