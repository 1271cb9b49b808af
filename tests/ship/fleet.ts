// examples/fleet. It needs Ansible, so it is run by name: deno test -A --no-check tests/ship/fleet.ts

import assert from "node:assert/strict";
import { join } from "node:path";
import { CHECKOUT, exists, Sandbox } from "../support/sandbox.ts";
import { ok, run, task } from "./support.ts";

Deno.test("the playbook sets up two homes, and reports what dmk reports", async (t) => {
  using box = new Sandbox();
  box.sh(
    `mkdir examples; cp -R '${CHECKOUT}'/examples/fleet '${CHECKOUT}'/examples/laptop examples`,
  );
  box.sh("git init -q; git add .; git commit -qm start");
  await ok(box, task("compile", "--offline", "--out", "dist"));
  const path = (host: string, name: string) => join(box.repo, "dist/fleet", host, name);
  const push = (lines: string) => {
    Deno.writeTextFileSync(join(box.repo, "examples/laptop/Dmkfile"), lines, { append: true });
    box.sh("git commit -qam more");
  };

  /** Resolves to the output, and to the changed and failed counts of each host. */
  async function play(...flags: string[]) {
    const files = ["-i", "examples/fleet/inventory.yml", "examples/fleet/playbook.yml"];
    const env = {
      LC_ALL: "C.UTF-8",
      DMK_STATE_DIR: undefined,
      ANSIBLE_REMOTE_TMP: `${box.dir}/tmp`,
    };
    const { stdout, stderr } = await run(box, ["ansible-playbook", ...files, ...flags], { env });
    const recap = stdout.matchAll(/^(\w+) +: ok=\d+ +changed=(\d+) .* failed=(\d+)/gm);
    const counts = [...recap].map(([, host, changed, failed]) => `${host} ${changed} ${failed}`);
    return { output: stdout + stderr, counts: counts.join(", ") };
  }

  await t.step("--check on bare machines makes nothing", async () => {
    const { output, counts } = await play("--check");
    assert.equal(counts, "alpha 3 0, beta 3 0", output);
    assert.ok(!exists(path("", "")));
  });

  await t.step("the first run builds each machine's own targets", async () => {
    const { output, counts } = await play();
    assert.equal(counts, "alpha 4 0, beta 4 0", output);
    assert.match(output, /"link \$BOX\/repo\/dist\/fleet\/beta\/.vimrc"/);
    assert.match(Deno.readTextFileSync(path("alpha", ".gitconfig")), /alpha@example.com/);
    assert.deepEqual(["alpha", "beta"].map((host) => exists(path(host, ".bashrc"))), [true, false]);
  });

  await t.step("the second changes nothing", async () => {
    const { output, counts } = await play();
    assert.equal(counts, "alpha 0 0, beta 0 0", output);
  });

  await t.step("--check shows drift and leaves it", async () => {
    Deno.removeSync(path("beta", ".vimrc"));
    const { output, counts } = await play("--check");
    assert.equal(counts, "alpha 0 0, beta 1 0", output);
    assert.match(output, /"link .*beta\/.vimrc"/);
    assert.ok(!exists(path("beta", ".vimrc")));
  });

  await t.step("a conflict fails its machine alone, and edits in the clone are kept", async () => {
    push('vim: more\nmore:\n    .link "~/{{ 6 * 7 }}" Dmkfile\n');
    Deno.writeTextFileSync(path("beta", ".vimrc"), "mine\n");
    Deno.writeTextFileSync(path("alpha", ".vimrc"), "edited\n");
    const { output, counts } = await play();
    assert.equal(counts, "alpha 2 0, beta 2 1", output);
    assert.match(output, /"link .*alpha\/\{\{ 6 \* 7 \}\}"/);
    assert.match(output, /fatal: \[beta\].*\.vimrc/);
    assert.equal(Deno.readTextFileSync(path("beta", ".vimrc")), "mine\n");
    assert.equal(Deno.readTextFileSync(path("alpha", ".vimrc")), "edited\n");
  });
});
