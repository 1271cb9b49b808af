/**
 * The `dmk` command. Running this module runs it.
 *
 * @module
 */

import { main } from "./lib/cli/main.ts";
import { hideNodeShim } from "./lib/cli/node_shim.ts";

// dmk shows no stack trace, and each missing file would pay for one.
Error.stackTraceLimit = 0;
hideNodeShim();
Deno.exit(await main(Deno.args));
