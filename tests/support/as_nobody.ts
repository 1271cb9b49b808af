// Preloaded into a dmk that root started, this makes it an ordinary user. Every module is loaded
// first, since that user may not be able to read the checkout or Deno's cache.

const LAZY = ["formats/dmkfile", "app", "engine", "system", "report", "cli/modes"];

async function load(folder: URL) {
  for (const { name, isDirectory } of Deno.readDirSync(folder)) {
    if (isDirectory) await load(new URL(`${name}/`, folder));
    else await import(new URL(name, folder).href);
  }
}

if (Deno.uid() === 0) {
  for (const folder of LAZY) await load(new URL(`../../lib/${folder}/`, import.meta.url));
  await import("../../lib/cli/main.ts");
  process.setgid(65534);
  process.setuid(65534);
  await import("../../cli.ts");
}
