import assert from "node:assert/strict";
import { join } from "node:path";
import { withTmux } from "../support/needing.ts";
import { Pty, quote } from "../support/pty.ts";
import { Sandbox, text, until } from "../support/sandbox.ts";

const COLOUR = { NO_COLOR: "", FORCE_COLOR: "1" };
const hold = (file: string) => `until [ -e ${file} ]; do sleep 0.05; done`;

/** Colour codes as tags, such as `<31>`. */
const tagged = (output: string) => output.replaceAll("\x1b[", "<").replace(/(<\d+)m/g, "$1>");

/** Recipe lines that make this many folders, and the lines that report them. */
function flood(size: number) {
  const names = Array.from({ length: size }, (_, index) => `~/${index}`);
  return {
    step: `.mkdir ${names.join(" ")}`,
    lines: names.map((name) => `mkdir   ${name}\n`).join(""),
  };
}

withTmux.test("a terminal gets colour unless NO_COLOR is set, and a pipe only with FORCE_COLOR", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .mkdir ~/a\n" });
  const plain = "mkdir   ~/a\nDry run: 1 change.\n";
  using coloured = Pty.dmk(box, "-n", { env: { NO_COLOR: "" } });
  using declined = Pty.dmk(box, "-n");
  await Promise.all([coloured.exit(), declined.exit()]);
  assert.match(tagged(coloured.screen({ colour: true })), /^<32>mkdir<39> {3}~\/a\n<1><32>Dry run/);
  assert.equal(declined.screen({ colour: true }), plain);

  assert.equal(await box.ok("-n", { env: { NO_COLOR: "" } }), plain);
  assert.equal(await box.ok("-n", { env: { FORCE_COLOR: "1" } }), plain);
  assert.equal(await box.ok("-n", { env: { ...COLOUR, FORCE_COLOR: "0" } }), plain);
  assert.match(tagged(await box.ok("-n", { env: COLOUR })), /^<32>mkdir<39>/);
});

Deno.test("a diff is coloured by the place of each line, not only by its looks", async () => {
  using box = new Sandbox(
    { Dmkfile: "a:\n  .copy ~/a a\n", a: "same\n++ new\n" },
    { a: "same\n-- old\n" },
  );
  assert.equal(
    tagged((await box.dmk("--diff", { env: COLOUR })).stdout),
    text`
      <1>--- ~/a<22>
      <1>+++ ~/a<22>
      <36>@@ -1,2 +1,2 @@<39>
       same
      <31>--- old<39>
      <32>+++ new<39>
    `,
  );
});

Deno.test("a piped diff keeps the file's own bytes", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .copy ~/a a\n", a: "\x1b[1mbold\r\n" });
  assert.match((await box.dmk("--diff")).stdout.replace("\x1b", "ESC"), /^\+ESC\[1mbold\r\n/m);
});

Deno.test("a diagnostic is coloured, and its caret allows for wide characters", async () => {
  using box = new Sandbox({ Dmkfile: "日本: vin\nvim:\n" });
  const lines = tagged(await box.fails(2, [], { env: COLOUR })).split("\n");
  assert.match(lines[0], /^<1>Dmkfile:1:5:<22> <1><31>error:<39><22> /);
  assert.deepEqual(lines.slice(1, 3), [
    "  <2>1 |<22> 日本: vin",
    "  <2>  |<22>       <1><31>^^^<39><22>",
  ]);
});

Deno.test("control characters in names are shown escaped", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/ files/*\n", "files/a\nb\x1b[2J\u202e": "" });
  const name = String.raw`a\nb\x1b[2J\u202e`;
  assert.equal(await box.ok(), `link    ~/${name} -> files/${name}\nDone: 1 change.\n`);
});

Deno.test("dmk's lines never continue a script's unfinished one", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  @printf out; printf err >&2; false\n" });
  const { stdout, stderr } = await box.dmk();
  assert.equal(stdout, "out\nFailed: 0 changes, 1 script, 1 failed.\n");
  assert.match(stderr, /^err\nDmkfile:2:\d+: error: /);
});

Deno.test("a closed pipe is quiet, and the run goes on to its end", async () => {
  using box = new Sandbox({ Dmkfile: `a:\n  ${hold("go")}; echo more\n  .mkdir ~/a\n` });
  const child = box.spawn([]);
  await child.stdout.cancel();
  box.writeRepo({ go: "" });
  assert.equal(await new Response(child.stderr).text(), "");
  assert.deepEqual([(await child.status).code, box.tree()], [0, { "a/": "" }]);
});

if (Deno.build.os === "linux") {
  Deno.test("a reader that is behind gets each byte once, even if the pipe has been made non-blocking", () => {
    using box = new Sandbox({ Dmkfile: "a:\n  @head -c 1000000 /dev/zero\n" });
    box.writeRepo({
      "unblock.ts": text`
      const { symbols } = Deno.dlopen("libc.so.6", {
        fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
      });
      const [F_SETFL, O_NONBLOCK] = [4, 0o4000];
      symbols.fcntl(1, F_SETFL, O_NONBLOCK);
    `,
    });
    const dmk = quote(box.command([], join(box.repo, "unblock.ts")));
    assert.equal(Number(box.sh(`${dmk} | { sleep 1; tr -cd '\\000' | wc -c; }`)), 1_000_000);

    // Short, unfinished lines are the ones that a buffer below dmk could keep and then repeat.
    box.writeRepo({ Dmkfile: "a:\n  @head -c 65536 /dev/zero; sleep 0.3; head -c 9 /dev/zero\n" });
    const late = `${dmk} -j1 | { sleep 2; tr -cd '\\000' | wc -c; }`;
    assert.equal(Number(box.sh(late)), 65_545);
  });

  Deno.test("output lost to a full disk is an error, after the run has done its work", () => {
    using box = new Sandbox({ Dmkfile: "a:\n  .mkdir ~/a ~/b\n" });
    const attempt = (args) => box.sh(`${quote(box.command(args))} 2>&1 >/dev/full || echo $?`);
    assert.match(attempt([]), /^dmk: error: cannot write the output: the disk is full\n.*\n1\n$/);
    assert.deepEqual(box.tree(), { "a/": "", "b/": "" });
    assert.match(attempt(["--list"]), /cannot write the output[^]*\n2\n$/);
  });
}

Deno.test("a flood of lines is written in batches", async () => {
  const { step, lines } = flood(2000);
  using box = new Sandbox({
    Dmkfile: `a:\n  ${step}\n`,
    "count.ts": text`
      // A stopped clock keeps a busy machine's pauses from ending the flood.
      performance.now = () => 0;
      let writes = 0;
      const write = Deno.stdout.writeSync.bind(Deno.stdout);
      Deno.stdout.writeSync = (bytes) => (writes++, write(bytes));
      addEventListener("unload", () => console.error(writes));
    `,
  });
  const preload = join(box.repo, "count.ts");
  const plain = await box.dmk("-n", { preload });
  assert.equal(plain.stdout, `${lines}Dry run: 2,000 changes.\n`);
  for (const { stderr } of [plain, await box.dmk("-n --json", { preload })]) {
    assert.ok(Number(stderr) > 0 && Number(stderr) < 500, `${stderr} writes`);
  }
});

Deno.test("held lines keep their order with errors", () => {
  const { step, lines } = flood(300);
  using box = new Sandbox({ Dmkfile: `a:\n  ${step}\n  .link ~/x missing\n` });
  const both = box.sh(`${quote(box.command())} 2>&1 || true`);
  assert.ok(both.startsWith(`${lines}Dmkfile:3:`), both);
  assert.ok(both.endsWith("\nFailed: 300 changes, 1 failed.\n"), both);
});

Deno.test("held lines are out before a probe blocks, and when a plugin exits", async () => {
  const { step, lines } = flood(300);
  using box = new Sandbox({
    Dmkfile: `plugin p.ts\na:\n  ${step}\n  .accept ${hold("go")}\nb:\n  ${step}\n  .quit\n`,
    "p.ts": `export const quit = { usage: "", plan: () => Deno.exit(7) };`,
  });
  assert.deepEqual(await box.dmk("-n b"), { code: 7, stdout: lines, stderr: "" });

  const child = box.spawn([]);
  let seen = "";
  const reading = child.stdout.pipeThrough(new TextDecoderStream())
    .pipeTo(new WritableStream({ write: (piece) => void (seen += piece) }));
  await until(() => seen === lines).finally(() => box.writeRepo({ go: "" }));
  await Promise.all([reading, child.stderr.cancel(), child.status]);
});

Deno.test("a script's output passes through a heap far smaller than it is", () => {
  using box = new Sandbox({ Dmkfile: "a:\n  @yes 0123456789abcde | head -c 128000000\n" });
  box.env.DENO_V8_FLAGS = "--max-old-space-size=48";
  const summary = "Done: 0 changes, 1 script.\n";
  assert.equal(Number(box.sh(`${quote(box.command())} | wc -c`)), 128_000_000 + summary.length);
});

withTmux.test("a piped run, or one with nothing to do, loads neither the view nor the prompts", async () => {
  using box = new Sandbox({ Dmkfile: "idle:\nslow:\n  sleep 0.5\n" });
  // Coverage names every module that was evaluated.
  const loaded = (folder: string) =>
    Object.values(box.tree(join(box.dir, folder))).map((profile) => JSON.parse(profile).url).join();
  const env = (folder: string) => ({ DENO_COVERAGE_DIR: join(box.dir, folder) });

  await box.ok("slow", { env: env("piped") });
  assert.match(loaded("piped"), /report\/plain\.ts/);
  assert.doesNotMatch(loaded("piped"), /report\/(screen|live|frame|prompt|json)\.ts/);

  using pty = Pty.dmk(box, "idle", { env: env("idle") });
  await pty.exit();
  assert.match(loaded("idle"), /report\/screen\.ts/);
  assert.doesNotMatch(loaded("idle"), /report\/(live|frame|prompt|json)\.ts/);
});
