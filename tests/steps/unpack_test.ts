import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { tar, zip } from "../support/archives.ts";
import { serveFiles } from "../support/file_server.ts";
import { buildIn, built, changesIn, refusal } from "../support/in_process.ts";
import { needing } from "../support/needing.ts";
import { Sandbox } from "../support/sandbox.ts";
import { census, undoIn } from "../support/undoing.ts";

const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");
const unpacking = (archive, words = "", home = {}) =>
  new Sandbox({ Dmkfile: `all:\n  .unpack ~/t archive ${words}\n`, archive }, home);

async function unpacked(archive, words = "") {
  using box = unpacking(archive, words);
  await built(box);
  return box.tree(`${box.home}/t`);
}

const V1 = {
  "v1/": "",
  "v1/bin/tool": { text: "1", mode: 0o4777 },
  "v1/doc/old": "old",
  "v1/empty/": "",
  "v1/same": "same",
  "v1/café 日本": "x",
  "v1/current": "-> bin/tool",
};
const V2 = { "v2/bin/tool": { text: "2", mode: 0o755 }, "v2/same": "same", "v2/new": "new" };

for (const [format, pack] of Object.entries({ zip, tar, tgz: (it) => gzipSync(tar(it)) })) {
  Deno.test(`${format}: a new version replaces the old one's files, and undo returns them`, async () => {
    using box = unpacking(pack(V1), "--strip 1");
    const preview = await built(box, { dryRun: true });
    assert.deepEqual(box.tree(), {});
    assert.deepEqual(changesIn(await built(box)), changesIn(preview));
    assert.deepEqual(box.tree(), {
      "t/bin/tool": "1",
      "t/doc/old": "old",
      "t/empty/": "",
      "t/same": "same",
      "t/café 日本": "x",
      "t/current": "-> bin/tool",
    });
    assert.deepEqual([box.mode("t/bin/tool"), box.mode("t/same")], [0o755, 0o644]);
    assert.equal((await built(box)).changed, 0);

    box.writeHome({ "t/bin/mine": "mine" });
    const [first, before] = [box.tree(), census(box.home)];
    box.writeRepo({ archive: pack(V2) });
    const second = await built(box, { dryRun: true });
    assert.deepEqual(changesIn(await built(box)), changesIn(second));
    const expected = { "t/bin/tool": "2", "t/bin/mine": "mine", "t/same": "same", "t/new": "new" };
    assert.deepEqual(box.tree(), expected);
    await undoIn(box);
    assert.deepEqual([box.tree(), census(box.home)], [first, before]);

    box.writeRepo({ Dmkfile: "all:\n" });
    await built(box);
    assert.deepEqual(box.tree(), { "t/bin/mine": "mine" });
  });
}

Deno.test("a path may be a file, a folder or a link from one version to the next", async () => {
  const versions = [
    { a: "file", z: "z" },
    { "a/b/": "", "a/x": "1", z: "z" },
    { a: "-> d", "d/x": "2" },
    { "a/b/": "", "a/x": "3", "d/x": "2" },
    { a: "file", d: "-> a" },
    { a: "-> d", "d/x": "2" },
    { "a/x": "4" },
  ];
  using box = unpacking("");
  for (const version of versions) {
    box.writeRepo({ archive: tar(version) });
    assert.deepEqual((await built(box)).warnings, []);
    assert.deepEqual(box.tree(`${box.home}/t`), version);
  }
});

Deno.test("an address is fetched once, until something changes", async () => {
  const files = { latest: zip({ a: "1", l: "-> a" }), next: tar({ b: "2" }) };
  await using server = serveFiles(files);
  const rules = (words) => ({
    Dmkfile: `all:\n  true\n  .unpack ~/t ${server.url}/${words}\n  .link ~/x ~/t --optional\n`,
  });
  using box = new Sandbox(rules("latest"));
  assert.match(await box.ok("-n"), /~\/t <- http/);
  assert.deepEqual([server.requests, box.tree()], [[], {}]);
  await built(box);
  assert.equal((await built(box)).changed, 0);
  assert.equal(server.requests.length, 1);
  assert.match(await box.ok("--managed"), /~\/t\/a +unpack +http.*\n~\/t\/l /);
  assert.equal(await box.ok("--show ~/t/a"), "1");

  Deno.removeSync(`${box.home}/t/a`);
  const preview = await built(box, { dryRun: true });
  assert.deepEqual(changesIn(preview), [`write ${box.home}/t/a`]);
  assert.deepEqual(changesIn(await built(box)), changesIn(preview));
  files.latest = zip({ a: "newer" });
  await built(box, { refresh: true });
  assert.deepEqual([box.tree(`${box.home}/t`), server.requests.length], [{ a: "newer" }, 3]);

  box.writeRepo(rules(`next --sha256 ${sha256("other")}`));
  assert.doesNotMatch(await box.ok("-n"), /remove/);
  assert.match((await buildIn(box)).errors[0], /the download from .* has the SHA-256 /);
  assert.deepEqual(box.tree(`${box.home}/t`), { a: "newer" });
  box.writeRepo(rules(`next --sha256 ${sha256(files.next)}`));
  await built(box);
  await built(box, { refresh: true });
  assert.deepEqual([box.tree(`${box.home}/t`), server.requests.length], [{ b: "2" }, 5]);
});

Deno.test("an address may hold a secret and a query", async () => {
  await using server = serveFiles({ hunter22: tar({ a: "1" }) });
  const Dmkfile = `secret KEY != echo hunter22\nall:\n  .unpack ~/t ${server.url}/$(KEY)?v=1\n`;
  using box = new Sandbox({ Dmkfile });
  const said = await box.ok("--json");
  assert.deepEqual(box.tree(), { "t/a": "1" });
  assert.doesNotMatch(said + JSON.stringify(box.tree(box.state)), /hunter22/);
});

Deno.test("two archives share a folder, and stay unfetched after the home moves", async () => {
  await using server = serveFiles({
    a: zip({ a: "a", LICENSE: "" }),
    b: tar({ b: "", LICENSE: "" }),
  });
  const steps = ["a", "b"].map((name) => `${name}:\n  .unpack ~/fonts ${server.url}/${name}\n`);
  using box = new Sandbox({ Dmkfile: `all: a b\n${steps.join("")}` });
  const at = (HOME) => ({ env: { HOME, DMK_STATE_DIR: `${HOME}/.state` } });
  await built(box, at(box.home));
  const moved = `${box.dir}/moved`;
  Deno.renameSync(box.home, moved);
  assert.deepEqual([(await built(box, at(moved))).changed, server.requests.length], [0, 2]);
  box.writeRepo({ Dmkfile: `all: b\n${steps[1]}` });
  await built(box, at(moved));
  assert.deepEqual(box.tree(`${moved}/fonts`), { b: "", LICENSE: "" });
});

Deno.test("a file of the user's is a conflict, and `--unlink` gives it back", async () => {
  using box = unpacking(tar({ a: "a\n", b: "b\n", c: "c\n" }), "", { "t/a": "x\n", "t/b": "y\n" });
  assert.match((await box.dmk("--diff")).stdout, /-x\n\+a\n/);
  assert.equal(await box.ok("--show ~/t/c"), "c\n");
  assert.equal((await buildIn(box)).errors.length, 2);
  await built(box, { force: true });
  await box.ok("--status");
  box.writeHome({ "t/c": "edited" });
  await box.fails(1, "--status");
  assert.match((await buildIn(box)).errors[0], /~\/t\/c was changed after dmk made it/);
  const archive = Deno.readFileSync(`${box.repo}/archive`);
  assert.match(await box.fails(2, "--adopt ~/t/c --force"), /comes from an archive/);
  assert.deepEqual(Deno.readFileSync(`${box.repo}/archive`), archive);
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), { "t/a": "x\n", "t/b": "y\n", "t/c": "edited" });
});

Deno.test("`--forget` leaves an archive's files, and a file in an exact folder", async () => {
  const Dmkfile = "all:\n  .unpack ~/t archive\n  .link ~/d src/* --exact\n";
  using box = new Sandbox({ Dmkfile, archive: tar({ "x/a": "a" }), "src/f": "f", "src/g": "g" });
  await built(box);
  box.writeHome({ "t/mine": "" });
  assert.match(await box.fails(2, "--show ~/t/mine"), /no rule for this machine makes/);
  await box.ok("--forget ~/d/f");
  await box.ok("--forget ~/t");
  await built(box);
  assert.deepEqual(box.tree(), {
    "t/x/a": "a",
    "t/mine": "",
    "d/f": "f",
    "d/g": "-> $BOX/repo/src/g",
  });
});

Deno.test("`--strip`, `--include` and `--exclude` choose the entries", async () => {
  const archive = tar({
    "./": "",
    "./top/bin/a": "a",
    "./top/bin/._a": "metadata",
    "./__MACOSX/top/x": "metadata",
    "./top/doc/a.md": "doc",
    "./top/doc/again": "=> ./top/bin/a",
  });
  const cases = {
    "--strip 0": { "top/bin/a": "a", "top/doc/a.md": "doc", "top/doc/again": "a" },
    "--strip 1 --exclude *.md": { "bin/a": "a", "doc/again": "a" },
    "--strip 2 --include again": { again: "a" },
    "--strip 1 --include ./bin/*": { "bin/a": "a" },
    "--strip 1 --include */doc --exclude doc/ag?in": { "doc/a.md": "doc" },
  };
  for (const [words, tree] of Object.entries(cases)) {
    assert.deepEqual(await unpacked(archive, words), tree, words);
  }
});

Deno.test("a zip that was not made on Unix has no modes", async () => {
  using box = unpacking(zip({ "d\\a": { text: "a", mode: 0o700 } }, { unix: false }));
  await built(box);
  assert.equal(box.mode("t/d/a"), 0o666 & ~Deno.umask());
});

Deno.test("what leads outside the folder refuses the whole archive", async () => {
  const outside = [
    { "../x": "x" },
    { "a/../../x": "x" },
    { "/x": "x" },
    { l: "-> ..", "l/x": "x" },
    { l: "-> /", "l/x": "x" },
    { "a/l": "-> ../../x" },
    { "a/up": "-> ..", l: "-> a/up/.." },
    { "out/x": "x" },
    { "out/": "" },
    { l: "-> out/x" },
  ];
  const archives = [
    ...outside.flatMap((entries) => [tar, zip].map((pack) => pack({ first: "1", ...entries }))),
    tar({ first: "1", h: "=> ../kept" }),
    tar({ first: "1", h: "=> /kept" }),
    zip({ first: "1", "..\\x": "x" }),
  ];
  using box = unpacking("", "", { "t/out": "-> ../elsewhere", "elsewhere/": "", kept: "kept" });
  const before = census(box.home);
  for (const archive of archives) {
    box.writeRepo({ archive });
    const { errors } = await buildIn(box, { force: true });
    assert.match(errors.join(), /^Dmkfile:2:\d+: cannot unpack .* leads outside the folder/);
    assert.deepEqual(census(box.home), before);
  }
  box.writeRepo({ Dmkfile: "all:\n  .unpack ~/t archive --strip 1\n" });
  box.writeRepo({ archive: tar({ "a/l": "-> ../b" }) });
  assert.match((await buildIn(box)).errors[0], /its link l -> \.\.\/b leads outside/);
});

Deno.test("a damaged archive, or what is none, is an error that writes nothing", async () => {
  const noise = Array.from({ length: 200 }, (_, at) => sha256(String(at))).join("");
  const [tarball, zipped] = [tar({ a: "1", b: noise }), zip({ a: "1", b: noise })];
  const flipped = (bytes, at) => bytes.map((byte, index) => index === at ? byte ^ 1 : byte);
  const gzipped = gzipSync(tarball);
  const cases = [
    ["<!DOCTYPE html>", /it is a web page, not a zip or tar archive/],
    ["", /not a zip or tar archive/],
    [gzipSync("text"), /compressed with gzip, but holds no tar archive/],
    [gzipSync(noise), /compressed with gzip, but holds no tar archive/],
    [tarball.subarray(0, 2000), /Truncated/],
    [gzipped.subarray(0, 2000), /unexpected end/],
    [flipped(gzipped, gzipped.length - 6), /check/],
    [zipped.subarray(0, 2000), /truncated/],
    [flipped(zipped, Buffer.from(zipped).indexOf("PK\x01\x02") + 16), /a is damaged/],
    [tar({ a: "1", big: { text: "", size: 2 ** 32 } }), /more than 4 GiB, the limit/],
    [tar({ a: "1", "a/b": "2" }), /a\/b lies inside a, which is a file/],
    [tar({ a: "=> b" }), /leads to no file of the archive/],
    [tar({ "._a": "" }), /leave nothing of it/],
  ];
  using box = unpacking("");
  for (const [archive, expected] of cases) {
    box.writeRepo({ archive });
    assert.match((await buildIn(box)).errors.join(), expected);
    assert.deepEqual(box.tree(), {});
  }
});

Deno.test("mistakes in the words are found before any work", async () => {
  assert.match(await refusal("a:\n  .unpack http://h/a ~/t\n"), /the folder comes first/);
  assert.match(await refusal("a:\n  .unpack ~/t ftp://h/a\n"), /not a file, or an HTTP/);
  assert.match(await refusal("a:\n  .unpack ~/t a --strip x\n"), /takes a number of folders/);
  assert.match(await refusal("a:\n  .unpack ~/t a --sha256 1\n"), /64 hexadecimal digits/);
  using box = new Sandbox({ Dmkfile: "a:\n  .unpack ~/t gone.zip\n" });
  assert.match(JSON.stringify(await box.dmk("--check")), /the source gone.zip does not exist/);
});

needing("tar", "xz", "bzip2", "zstd", "zip").test("what real archivers write", async () => {
  const long = `${"folder".repeat(30)}/${"né".repeat(60)}`;
  using box = new Sandbox({ [`src/${long}`]: "long", "src/link": `-> ${long}`, "src/a": "a" });
  box.sh(`cd src; ln a b
    tar cJf ../xz --format=pax .; tar cjf ../bzip2 --format=gnu .; tar cf - . | zstd -q > ../zstd
    zip -qry -fz ../z.zip .; mv ../z.zip ../zip64; tar cf ../plain .
    (head -c 1024 ../plain | gzip; tail -c +1025 ../plain | gzip) > ../members`);
  const names = ["xz", "bzip2", "zstd", "zip64", "members"];
  box.writeRepo({ Dmkfile: `all:\n${names.map((it) => `  .unpack ~/${it} ${it}\n`).join("")}` });
  const without = { env: { PATH: box.dir } };
  assert.match((await buildIn(box, without)).errors[0], /with xz, which is not installed/);
  await built(box);
  for (const name of names) {
    assert.deepEqual(box.tree(`${box.home}/${name}`), box.tree(`${box.repo}/src`), name);
  }
  // Without the programs, this passes only because no archive is read.
  assert.equal((await built(box, without)).changed, 0);
  box.sh("head -c 200 xz > cut; mv cut xz");
  assert.match((await buildIn(box)).errors[0], /xz could not decompress it: Unexpected end/);
});

Deno.test("a version that fails leaves the old one, and undo needs no server", async () => {
  const files = { v1: gzipSync(tar(V1)), v2: zip(V2), outside: tar({ "v/a": "", "v/l": "-> .." }) };
  await using server = serveFiles(files);
  using box = new Sandbox();
  const install = (name) => {
    box.writeRepo({ Dmkfile: `all:\n  .unpack ~/t ${server.url}/${name} --strip 1\n` });
    return buildIn(box);
  };
  await install("v1");
  const first = census(box.home);
  for (const [name, error] of [["missing", /answered 404/], ["outside", /leads outside/]]) {
    assert.match((await install(name)).errors.join(), error);
    assert.deepEqual(census(box.home), first);
  }
  await install("v2");
  assert.deepEqual(box.tree(), { "t/bin/tool": "2", "t/same": "same", "t/new": "new" });
  await undoIn(box);
  assert.deepEqual(census(box.home), first);
  assert.deepEqual(server.requests, ["v1", "missing", "outside", "v2"]);
  assert.equal((await install("v1")).changed, 0);
});

Deno.test("`--sha256` holds for a file too, also when only the file or the hash changes", async () => {
  const [one, two] = [tar({ a: "1" }), tar({ a: "2" })];
  const pinned = (it) => `all:\n  .unpack ~/t archive --sha256 ${sha256(it).toUpperCase()}\n`;
  using box = new Sandbox({ Dmkfile: pinned(one), archive: one });
  await built(box);
  for (const [archive, expected] of [[two, one], [one, two]]) {
    box.writeRepo({ Dmkfile: pinned(expected), archive });
    assert.match((await buildIn(box, { force: true })).errors.join(), /has the SHA-256 /);
    assert.deepEqual(box.tree(), { "t/a": "1" });
  }
});

Deno.test("a zip is held to the sizes that it states, and to the limit", async () => {
  using box = unpacking("");
  for (const [size, error] of [[10, /too many bytes/], [2 ** 32 - 2, /more than 4 GiB/]]) {
    const archive = Buffer.from(zip({ a: "first", b: "0".repeat(100_000) }));
    archive.writeUInt32LE(size, archive.lastIndexOf("PK\x01\x02") + 24);
    box.writeRepo({ archive });
    assert.match((await buildIn(box)).errors.join(), error);
    assert.deepEqual(box.tree(), {});
  }
});

Deno.test("too many entries are refused, even if they are excluded", async () => {
  const thousand = gzipSync(Buffer.concat(Array(1000).fill(tar({ x: "" }).subarray(0, 512))));
  const archive = Buffer.concat([...Array(200).fill(thousand), gzipSync(tar({ a: "" }))]);
  using box = unpacking(archive, "--exclude x");
  assert.match((await buildIn(box)).errors.join(), /more than 200,000 entries, the limit/);
  assert.deepEqual(box.tree(), {});
});

needing("xz", "bzip2", "zstd").test("a download needs its program, and is told so", async () => {
  for (const program of ["xz", "bzip2", "zstd"]) {
    using box = new Sandbox({ plain: tar({ a: "1" }) });
    box.sh(`${program} < plain > packed`);
    await using server = serveFiles({ latest: Deno.readFileSync(`${box.repo}/packed`) });
    box.writeRepo({ Dmkfile: `all:\n  .unpack ~/t ${server.url}/latest\n` });
    const { errors } = await buildIn(box, { env: { PATH: box.dir } });
    assert.match(errors.join(), new RegExp(`with ${program}, which is not installed`));
    assert.deepEqual(box.tree(), {});
    await built(box);
    assert.deepEqual(box.tree(), { "t/a": "1" });
  }
});
