import assert from "node:assert/strict";
import { join } from "node:path";
import { DigestCache } from "../../lib/state/digest_cache.ts";
import { buildIn, built, changesIn } from "../support/in_process.ts";
import { withAge } from "../support/needing.ts";
import { openedBy } from "../support/opened.ts";
import { exists, Sandbox, text } from "../support/sandbox.ts";

const DIGEST = "a".repeat(64);
const OLD = { kind: "file", size: 1e6, modified: 50_123, changed: 50_000, inode: 7 };
const LARGE = "x".repeat(100_000);

/** Waits until the files in `folders` are old enough for their times to be trusted. */
async function settle(box, ...folders) {
  // One write in a thousand falls on a whole second, which looks like a disk with no change time.
  for (const name of box.sh(`find ${folders.join(" ")} -type f`, box.dir).trim().split("\n")) {
    Deno.utimeSync(join(box.dir, name), 1000.5, 1000.5);
  }
  await new Promise((resolve) => setTimeout(resolve, 1100));
}

function editInPlace(path) {
  const { mtime } = Deno.statSync(path);
  using file = Deno.openSync(path, { write: true });
  file.writeSync(new TextEncoder().encode("!"));
  file.utimeSync(mtime, mtime);
}

Deno.test("a digest is kept only while the file's size, times and inode are the same", () => {
  const cache = new DigestCache({ folder: "/nowhere" });
  cache.add("/a", OLD, DIGEST, 60_000);
  assert.equal(cache.get("/a", { ...OLD, device: 2 }), DIGEST);
  assert.equal(cache.get("/b", OLD), undefined);
  for (const field of ["size", "modified", "changed", "inode"]) {
    assert.equal(cache.get("/a", { ...OLD, [field]: OLD[field] + 1 }), undefined, field);
  }
});

Deno.test("no digest is kept where a later edit could leave the times as they are", () => {
  const cases = {
    "in the second of its last change": [OLD, 50_999],
    "while the kernel's clock may still be in that second": [OLD, 51_010],
    "changed in the future": [OLD, 40_000],
    "within a step of FAT's clock": [{ ...OLD, changed: 10_000, modified: 50_000 }, 51_900],
    "with the modification time for a change time": [{ ...OLD, modified: 50_000 }, 90_000],
    "with no change time": [{ ...OLD, changed: undefined }, 90_000],
  };
  for (const [name, [entry, readAt]] of Object.entries(cases)) {
    const cache = new DigestCache({ folder: "/nowhere" });
    cache.add("/a", entry, DIGEST, readAt);
    assert.equal(cache.get("/a", entry), undefined, name);
  }
});

Deno.test("an idle run saves only once every file has settled, and drops what is gone", () => {
  using box = new Sandbox();
  const saved = (paths, idle) => {
    const cache = new DigestCache({ folder: box.home });
    for (const path of paths) cache.add(path, OLD, DIGEST, 60_000);
    cache.add("/unsettled", { ...OLD, changed: 60_000 }, DIGEST, 60_000);
    cache.save((path) => path === "/gone" ? undefined : OLD, { idle });
    const next = new DigestCache({ folder: box.home });
    return ["/old", "/gone", "/new"].filter((path) => next.get(path, OLD));
  };
  assert.deepEqual(saved(["/old", "/gone"], true), []);
  assert.deepEqual(saved(["/old", "/gone"], false), ["/old", "/gone"]);
  assert.deepEqual(saved(["/new"], false), ["/old", "/new"]);
});

Deno.test("unchanged files are not read, and edits that hide in the times are seen", async (t) => {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(LARGE),
  );
  using box = new Sandbox({
    ...Object.fromEntries(["a", "b", "part", "fragment", "watched"].map((name) => [name, LARGE])),
    page: '{% include "part" %}',
    Dmkfile: text`
      all: hook
        .copy ~/a a
        .copy ~/b b
        .template ~/page page
        .concat ~/joined fragment
        .download ~/fetched http://127.0.0.1:${server.addr.port}/
      hook: watched
        .onchange
        echo ran
    `,
  });
  const cache = join(box.state, "digests.json");
  const opened = async (options = {}) =>
    (await openedBy(box, () => built(box, options))).filter((path) => path !== "repo/Dmkfile");
  await built(box);
  await settle(box, "repo", "home");

  await t.step("a preview saves nothing, and one run does", async () => {
    const before = box.tree(box.state);
    await built(box, { dryRun: true });
    assert.deepEqual(box.tree(box.state), before);
    const first = await opened();
    assert.ok(first.includes("home/fetched"));
    assert.deepEqual(first, [...new Set(first)]);
    const { ino } = Deno.statSync(cache);
    assert.deepEqual([await opened(), await opened({ dryRun: true })], [[], []]);
    assert.equal(Deno.statSync(cache).ino, ino);
    assert.ok((await opened({ dryRun: true, rebuild: true })).includes("home/a"));
  });

  await t.step("a damaged cache is made again", async () => {
    const whole = Deno.readTextFileSync(cache);
    const damaged = [whole.slice(0, 99), "", "null", '{"version":2,"files":7}'];
    for (const text of [...damaged, whole.replace(/[0-9a-f]{64}/g, "cut")]) {
      Deno.writeTextFileSync(cache, text);
      assert.deepEqual(changesIn(await built(box)), []);
      assert.deepEqual(await opened(), []);
    }
  });

  await t.step("each edit keeps the size and the modification time", async () => {
    for (const name of ["a", "part", "fragment", "watched"]) editInPlace(join(box.repo, name));
    assert.equal((await built(box)).output, "ran\n");
    assert.deepEqual(["a", "page", "joined"].map((name) => box.tree()[name][0]), ["!", "!", "!"]);
    editInPlace(join(box.home, "b"));
    assert.match((await buildIn(box)).errors[0], /conflict: ~\/b was changed/);
  });
});

Deno.test("a small repository gets no cache", async () => {
  using box = new Sandbox({ a: "a", Dmkfile: "all:\n  .copy ~/a a\n" });
  await settle(box, "repo");
  await built(box);
  assert.ok(!exists(join(box.state, "digests.json")));
});

withAge.test("an unchanged encrypted file is not read", async () => {
  using box = new Sandbox({ plain: LARGE, Dmkfile: "all:\n  .decrypt ~/secret sealed\n" });
  box.sh("age-keygen -o key; age -e -i key -o sealed plain");
  await built(box, { env: { AGE_IDENTITY: join(box.repo, "key") } });
  await settle(box, "repo", "home");
  await built(box);
  assert.deepEqual(await openedBy(box, () => built(box)), ["repo/Dmkfile"]);
});
