// `deno task install`: builds dmk into ~/.local/bin.

import { homedir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { buildForHost, checkForm, FORM_FLAGS } from "./executable/host.ts";
import { callerFolder, script } from "./executable/script.ts";

const USAGE = `usage: deno task install [--offline | --strict]

Builds dmk as \`deno task compile\` does, into $DMK_INSTALL_DIR or else ~/.local/bin.`;

await script(USAGE, FORM_FLAGS, async (form) => {
  checkForm(form);
  const named = Deno.env.get("DMK_INSTALL_DIR") || join(homedir(), ".local", "bin");
  const folder = resolve(callerFolder(), named);
  await buildForHost(folder, form);
  const path = (Deno.env.get("PATH") ?? "").split(delimiter);
  if (!path.some((entry) => resolve(entry) === folder)) {
    console.log(`add ${folder} to your PATH to run it as \`dmk\``);
  }
});
