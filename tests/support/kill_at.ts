// Preloaded into dmk, this sends it a real SIGKILL just before write number `KILL_AT`.

import { interceptWrites, separateDisk } from "./faults.ts";

if (Deno.env.get("SEPARATE_DISK")) separateDisk(Deno.env.get("DMK_STATE_DIR"));
let left = Number(Deno.env.get("KILL_AT"));
interceptWrites(() => left-- === 0 && Deno.kill(Deno.pid, "SIGKILL"));
