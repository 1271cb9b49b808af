import assert from "node:assert/strict";
import { join } from "node:path";
import { exists, Sandbox, text, until } from "../support/sandbox.ts";

/** A zombie has ended, though it has a process ID until someone collects it. */
function isAlive(box, pid) {
  const state = `cut -d' ' -f3 /proc/${pid}/stat || ps -o state= -p ${pid} || true`;
  return /^\s*[^Z\s]/.test(box.sh(state));
}

for (const [signal, shell] of [["SIGINT", "sh"], ["SIGTERM", "sh"], ["SIGINT", "dax"]]) {
  Deno.test(`${signal} ends a ${shell} script and its children, and starts nothing new`, async () => {
    using box = new Sandbox({
      Dmkfile: `SHELL = ${shell}\nall: ~/slow\n  touch after\n~/slow:\n  sh spawn.sh\n`,
      "spawn.sh": text`
        echo half > ~/slow
        sleep 600 & echo $! >> list
        (trap '' TERM INT; exec sleep 600) & echo $! >> list
        echo $$ >> list; mv list pids
        wait
      `,
    });
    const child = box.spawn([]);
    await until(() => exists(join(box.repo, "pids")));
    child.kill(signal);
    const { code, stdout } = await box.finish(child);
    assert.deepEqual([code, stdout.split("\n").at(-2)], [130, "Interrupted."]);
    for (const pid of box.sh("cat pids").trim().split("\n")) await until(() => !isAlive(box, pid));
    assert.equal(exists(join(box.repo, "after")), false);

    box.writeRepo({ "spawn.sh": "echo whole > ~/slow" });
    await box.ok();
    assert.deepEqual(box.tree(), { slow: "whole\n" });
  });
}

Deno.test("a daemon that a script starts does not hold up the run", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  @sleep 600 & echo $! > pid; echo started\n" });
  assert.match(await box.ok(), /^started\n/);
  const pid = Number(box.sh("cat pid"));
  assert.ok(isAlive(box, pid));
  Deno.kill(pid);
});
