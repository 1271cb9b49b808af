// One run that does every kind of operation, stopped at each of its writes in turn.

import assert from "node:assert/strict";
import { join } from "node:path";
import { interceptWrites, osError, separateDisk } from "../support/faults.ts";
import { buildIn } from "../support/in_process.ts";
import { seeded } from "../support/property.ts";
import { CHECKOUT, Sandbox, text } from "../support/sandbox.ts";
import { census, undoAll } from "../support/undoing.ts";

const KILL_AT = join(CHECKOUT, "tests/support/kill_at.ts");

/** A kill costs a process, so only some writes get one unless `DMK_TEST_SCALE` asks for more. */
const KILL_STRIDE = Math.ceil(4 / seeded(1).numRuns);

const EARLIER = text`
  default:
    .link ~/pruned/link one
    .copy ~/rewritten one
`;

const DMKFILE = text`
  default: ~/scripted
    .link ~/new/link one
    .link ~/was-file one
    .link ~/was-folder one
    .copy ~/was-link two
    .copy ~/rewritten two
    .mkdir ~/open --mode 700
  ~/scripted: one
    cp $< $@
`;

const HOME = {
  "was-file": { text: "precious\n", mode: 0o640 },
  "was-folder/deep/file": "precious too\n",
  "was-link": "-> was-folder",
  "open/": "",
  "scripted": "by hand\n",
};

async function scene() {
  const box = new Sandbox({ Dmkfile: EARLIER, one: "1\n", two: "2\n" }, HOME);
  Deno.utimeSync(join(box.home, "scripted"), 1, 1);
  const original = census(box.home);
  assert.equal((await buildIn(box)).exitCode, 0);
  box.writeRepo({ Dmkfile: DMKFILE });
  return { box, original };
}

async function assertRerunCompletes(box) {
  assert.deepEqual((await buildIn(box, { force: true })).errors, []);
  const { "pruned/": _emptied, ...home } = box.tree();
  assert.deepEqual(home, {
    "new/link": "-> $BOX/repo/one",
    "was-file": "-> $BOX/repo/one",
    "was-folder": "-> $BOX/repo/one",
    "was-link": "2\n",
    "rewritten": "2\n",
    "open/": "",
    "scripted": "1\n",
  });
}

/** `stop(box, at)` stops dmk at that write, and tells whether there were that many. */
async function atEveryWrite(stop, rerunFirst, stride = 1) {
  for (let at = 0;; at += stride) {
    const { box, original } = await scene();
    using _ = box;
    try {
      if (!await stop(box, at)) return assert.ok(at > 25, `only ${at} writes`);
      if (rerunFirst(at)) await assertRerunCompletes(box);
      await undoAll(box);
      assert.deepEqual(census(box.home), original);
      await assertRerunCompletes(box);
    } catch (error) {
      throw new Error(`stopped at write ${at}`, { cause: error });
    }
  }
}

for (const twoDisks of [false, true]) {
  const where = twoDisks ? "on another disk" : "on the home's disk";

  for (const lasting of [false, true]) {
    const fault = lasting ? "a disk that stays full" : "one failure";
    Deno.test(`${fault} at any write loses nothing, with the state ${where}`, async () => {
      const stop = async (box, at) => {
        let writes = 0;
        using _disks = twoDisks ? separateDisk(box.state) : undefined;
        using _fault = interceptWrites(() => {
          if (lasting ? writes++ >= at : writes++ === at) throw osError("ENOSPC");
        });
        const { errors } = await buildIn(box, { force: true });
        for (const message of errors) assert.match(message, /cannot .*: the disk is full \| free/);
        return writes > at;
      };
      await atEveryWrite(stop, (at) => at % 2 === Number(lasting));
    });
  }

  const killed = async (box, args, at) => {
    const env = { KILL_AT: String(at), SEPARATE_DISK: twoDisks ? "1" : "" };
    const { signal, code } = await box.spawn(args, { env, preload: KILL_AT }).output();
    assert.ok(signal === "SIGKILL" || code === 0);
    return signal === "SIGKILL";
  };

  Deno.test(`SIGKILL in the middle of a run loses nothing, with the state ${where}`, async () => {
    await atEveryWrite(
      (box, at) => killed(box, ["--force"], at),
      (at) => at % 3 === 0,
      KILL_STRIDE,
    );
  });

  Deno.test(`an undo that is killed can be run again, with the state ${where}`, async () => {
    await atEveryWrite(
      async (box, at) => {
        await assertRerunCompletes(box);
        return await killed(box, ["--undo"], at);
      },
      () => false,
      KILL_STRIDE,
    );
  });
}

Deno.test("a preview counts on the clearing of a stopped run's temporary files", async () => {
  for (
    const [args, rules] of [[["--undo"], "all:\n"], [[], "all:\n  .copy ~/d folder --exact\n"]]
  ) {
    using box = new Sandbox({ "Dmkfile": "all:\n  .copy ~/d/f one\n", "one": "1", "folder/x": "" });
    const isLittered = () => Object.keys(box.tree()).some((name) => name.includes(".dmk-"));
    {
      // From here on nothing can be written or removed, which leaves what a kill would.
      using _fault = interceptWrites(() => {
        if (isLittered()) throw osError("ENOSPC");
      });
      await buildIn(box);
    }
    assert.ok(isLittered());
    box.writeRepo({ Dmkfile: rules });
    const changes = async (...more) =>
      (await box.ok([...args, "--json", ...more])).trim().split("\n").map((it) => JSON.parse(it))
        .filter(({ type }) => type === "change").map(({ action, path }) => `${action} ${path}`);
    assert.deepEqual(await changes("-n"), await changes());
  }
});
