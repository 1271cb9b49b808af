// Running dmk from its source: as a task, by URL, and as the package that would be published.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";
import manifest from "../../deno.json" with { type: "json" };
import { CHECKOUT, exists, Sandbox, until } from "../support/sandbox.ts";
import { cacheWithoutRuntime, filesIn, ok, only, run, serve, start, task } from "./support.ts";

/** It needs a library, modules that load on demand, and a local plugin. */
const REPO = {
  "Dmkfile": "plugin say.ts\nlaptop:\n\t.template ~/sum sum.liquid\n\t.say ~/said\n",
  "sum.liquid": "{{ 1 | plus: 1 }}",
  "say.ts": `export const say = {
    usage: "DEST",
    plan: ({ args }, { path }) => [{ kind: "file", path: path(args[0]), content: "hi" as string }],
  };`,
};

/** With the checkout's lock file, Deno finds the libraries in its cache and asks no registry. */
function denoRun(box: Sandbox): string[] {
  const lock = join(box.dir, "deno.lock");
  Deno.copyFileSync(join(CHECKOUT, "deno.lock"), lock);
  return [Deno.execPath(), "run", "-A", `--lock=${lock}`];
}

Deno.test("`deno task dmk` keeps the caller's folder, arguments and exit code", async () => {
  using box = new Sandbox({ "sub/Dmkfile": "all:\n\techo $(WORD) > ~/word\nbad:\n\tfalse\n" });
  const options = { cwd: join(box.repo, "sub"), env: { PATH: only(box, "sh") } };
  await ok(box, task("dmk", "WORD=it's $HOME; *"), options);
  assert.deepEqual(box.tree(), { word: "it's $HOME; *\n" });
  assert.equal((await run(box, task("dmk", "bad"), options)).code, 1);
  assert.equal((await run(box, task("dmk", "unknown"), options)).code, 2);
});

Deno.test("`deno task dmk` passes signals on, and waits for dmk to end its scripts", async () => {
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    using box = new Sandbox({ Dmkfile: "all:\n\techo $$$$ > pid; : > started; sleep 600\n" });
    const child = start(box, task("dmk"));
    await until(() => exists(join(box.repo, "started")));
    child.kill(signal);
    assert.equal((await box.finish(child)).code, 130);
    const state = "cut -d' ' -f3 /proc/$(cat pid)/stat || ps -o stat= -p $(cat pid)";
    assert.equal(box.sh(`{ ${state}; } | grep -v Z || true`), "");
  }
});

Deno.test("on a machine without Node, recipes do not find Deno's stand-in for it", async () => {
  using box = new Sandbox({
    Dmkfile: 'all:\n\t.reject command -v node\n\techo "$PATH${DENO_NODE_SHIM_ACTIVE-}" > ~/path\n',
  });
  const PATH = only(box, "sh");
  for (const command of [box.command(), task("dmk")]) {
    await ok(box, command, { env: { PATH } });
    assert.equal(Deno.readTextFileSync(join(box.home, "path")), `${PATH}\n`);
    Deno.removeSync(join(box.home, "path"));
  }
});

Deno.test("it runs by URL from another folder", async () => {
  using box = new Sandbox(REPO);
  await using server = serve(filesIn(CHECKOUT));
  const env = { DENO_DIR: cacheWithoutRuntime(box) };
  await ok(box, [...denoRun(box), `${server.url}/cli.ts`, "laptop"], { env });
  assert.deepEqual(box.tree(), { sum: "2", said: "hi" });
});

Deno.test("the files that would be published run as jsr:@dmk/dmk and its /cli", async () => {
  using box = new Sandbox(REPO);
  const { name, version, exports } = manifest;
  const served = new Map<string, BodyInit>();
  await using registry = serve((path) => served.get(path));
  const env = { DENO_DIR: cacheWithoutRuntime(box), JSR_URL: registry.url };

  const publish = [Deno.execPath(), "publish", "--dry-run", "--allow-dirty", "--no-check"];
  const { code, stderr } = await run(box, publish, { cwd: CHECKOUT, env });
  assert.equal(code, 0, stderr);
  const files = {};
  for (const [, url] of stderr.matchAll(/^ +(file:\S+) \(/gm)) {
    const path = relative(CHECKOUT, fileURLToPath(url));
    const bytes = Deno.readFileSync(join(CHECKOUT, path));
    const checksum = `sha256-${createHash("sha256").update(bytes).digest("hex")}`;
    files[`/${path}`] = { size: bytes.length, checksum };
    served.set(`${name}/${version}/${path}`, bytes);
  }
  served.set(`${name}/meta.json`, JSON.stringify({ versions: { [version]: {} } }));
  served.set(`${name}/${version}_meta.json`, JSON.stringify({ manifest: files, exports }));

  const deno = denoRun(box);
  await ok(box, [...deno, `jsr:${name}/cli`, "laptop"], { env });
  assert.deepEqual(box.tree(), { sum: "2", said: "hi" });
  assert.equal(await ok(box, [...deno, `jsr:${name}`, "--version"], { env }), `dmk ${version}\n`);
  assert.equal((await run(box, [...deno, `jsr:${name}`, "unknown"], { env })).code, 2);
});
