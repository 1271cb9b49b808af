// Builds examples/laptop into a scratch home, shows what it made, and builds it again.

import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";

const CHECKOUT = fileURLToPath(new URL("..", import.meta.url));
const EXAMPLE = join(CHECKOUT, "examples", "laptop");

const scratch = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "dmk-demo-" }));
const home = join(scratch, "home");
try {
  Deno.mkdirSync(home);
  console.log(`Building examples/laptop into the scratch home ${home}`);
  await dmk("laptop");
  console.log("\nThe home now holds:");
  for (const line of listing(home)) console.log(`  ${line}`);
  await dmk("laptop");
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  Deno.exitCode = 1;
} finally {
  Deno.removeSync(scratch, { recursive: true });
}

async function dmk(target: string): Promise<void> {
  console.log(`\n$ dmk ${target}`);
  const deno = ["run", "-A", "--quiet", "--config", join(CHECKOUT, "deno.json")];
  const { code } = await new Deno.Command(Deno.execPath(), {
    args: [...deno, join(CHECKOUT, "cli.ts"), "-C", EXAMPLE, "--home", home, target],
    env: { DMK_STATE_DIR: join(scratch, "state") },
  }).spawn().status;
  if (code !== 0) throw new Error(`dmk exited with status ${code}`);
}

function* listing(folder: string): Generator<string> {
  const entries = [...Deno.readDirSync(folder)].sort((a, b) => a.name < b.name ? -1 : 1);
  if (entries.length === 0) yield `${relative(home, folder)}/`;
  for (const { name, isDirectory, isSymlink } of entries) {
    const path = join(folder, name);
    if (isDirectory) yield* listing(path);
    else if (!isSymlink) yield relative(home, path);
    else yield `${relative(home, path)} -> ${relative(CHECKOUT, Deno.readLinkSync(path))}`;
  }
}
