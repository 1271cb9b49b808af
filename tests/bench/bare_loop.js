// The floor: only the system calls that the benchmark's Dmkfiles need, with no record or check.

const [home, repo] = [Deno.env.get("HOME"), Deno.cwd()];
const text = Deno.readTextFileSync("Dmkfile");

for (const [, target, source] of text.matchAll(/^(out\/\S+): (\S+)/gm)) {
  const [made, edited] = [target, source].map((path) => Deno.statSync(`${repo}/${path}`).mtime);
  if (made < edited) throw new Error(`${target} is stale`);
}

const isEmpty = Deno.readDirSync(home).next().done;
for (const [, path, name, source] of text.matchAll(/\.link ~(\S+)(\/\w+) (\S+)/g)) {
  Deno.lstatSync(`${repo}/${source}`);
  if (!isEmpty) Deno.readLinkSync(home + path + name);
  else {
    if (name === "/f0") Deno.mkdirSync(home + path);
    Deno.symlinkSync(`${repo}/${source}`, home + path + name);
  }
}
Deno.exit(0);
