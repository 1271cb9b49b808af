// `deno task compile`, short of a real runtime: its refusals, and the files of a release.

import assert from "node:assert/strict";
import { join } from "node:path";
import { buildRelease } from "../../scripts/executable/release.ts";
import { withCurl } from "../support/needing.ts";
import { exists, Sandbox } from "../support/sandbox.ts";
import { cacheBuildTools, cutNetwork, filesIn, names, ok, run, serve, task } from "./support.ts";

Deno.test("--strict and --all fail when the runtime cannot be had, and write nothing", async () => {
  using box = new Sandbox();
  await cacheBuildTools(box);
  using network = cutNetwork(box);
  for (const flag of ["--strict", "--all"]) {
    const { code, stderr } = await run(box, task("compile", flag, "--out", "out"), network);
    assert.match(stderr, /^error: cannot download Deno's runtime for \S+: .+\nhint: .*--offline/);
    assert.equal(code, 1);
  }
  assert.deepEqual(box.tree(box.repo), {});
});

Deno.test("a compiled file that is not dmk is refused, and the last build stays", async () => {
  using box = new Sandbox({ "out/dmk": "the last build" });
  await cacheBuildTools(box);
  using network = cutNetwork(box);
  // Deno takes itself as the runtime without complaint, and the result is only Deno.
  const env = { ...network.env, DENORT_BIN: Deno.execPath() };
  const { code, stderr } = await run(box, task("compile", "--out", "out"), { env });
  assert.match(stderr, /^error: the new executable does not work: `--version` is "deno /);
  assert.equal(code, 1);
  assert.deepEqual(box.tree(box.repo), { "out/dmk": "the last build" });
});

Deno.test("flags that make no sense are refused before any work", async () => {
  using box = new Sandbox();
  using network = cutNetwork(box);
  const cases = {
    "--offline --strict": /`--strict` forbids the form that `--offline` asks for/,
    "--all --offline --strict": /`--strict` forbids the form that `--offline` asks for/,
    "--release-url http://127.0.0.1": /`--release-url` needs `--all`/,
    "--all --release-url http://127.0.0.1/it's": /takes an http or https URL/,
    "--ofline": /Unknown option '--ofline'.*\nusage: deno task compile/,
  };
  for (const [flags, message] of Object.entries(cases)) {
    const { code, stderr } = await run(box, task("compile", ...flags.split(" ")), network);
    assert.match(stderr, message);
    assert.equal(code, 1);
  }
});

/** In place of `deno compile`: a script that runs the checkout. */
function wrapper(box: Sandbox) {
  const command = box.command().map((word) => `'${word}'`).join(" ");
  return (output: string, target: string) => {
    const settings = `DENO_DIR='${box.env.DENO_DIR}' DENO_NO_UPDATE_CHECK=1`;
    const script = `#!/bin/sh\n# ${target}\n${settings} exec ${command} "$@"\n`;
    return Deno.writeTextFile(output, script, { mode: 0o755 });
  };
}

withCurl.test("a release's own install.sh installs this machine's file from it", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n\t.link ~/a Dmkfile\n" });
  const dist = join(box.dir, "dist");
  await using server = serve(filesIn(dist));
  await buildRelease(dist, { url: server.url, build: wrapper(box) });
  assert.deepEqual(names(dist), [
    "SHA256SUMS",
    "dmk-aarch64-apple-darwin",
    "dmk-aarch64-unknown-linux-gnu",
    "dmk-x86_64-apple-darwin",
    "dmk-x86_64-pc-windows-msvc.exe",
    "dmk-x86_64-unknown-linux-gnu",
    "install.ps1",
    "install.sh",
  ]);
  const check = "sha256sum -c SHA256SUMS || shasum -a 256 -c SHA256SUMS";
  assert.equal(box.sh(check, dist).match(/: OK$/gm)?.length, 7);

  await ok(box, ["sh", "-c", `curl -fsS ${server.url}/install.sh | sh -s -- all`]);
  assert.equal(box.tree()["a"], "-> $BOX/repo/Dmkfile");
  assert.ok(box.tree()[".local/bin/dmk"].includes(`# ${Deno.build.target}\n`));
});

Deno.test("a release whose file for this machine does not work is not written", async () => {
  using box = new Sandbox();
  const dist = join(box.dir, "dist");
  const build = (output: string) => Deno.writeTextFile(output, "#!/bin/sh\n", { mode: 0o755 });
  await assert.rejects(buildRelease(dist, { build }), /the new executable does not work/);
  assert.ok(!exists(dist));
});
