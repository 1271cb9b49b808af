// The offline executable, as `deno task install --offline` leaves it, on a machine with no Deno.

import assert from "node:assert/strict";
import { join } from "node:path";
import { MODES } from "../../lib/cli/flags.ts";
import { withAge } from "../support/needing.ts";
import { CHECKOUT, exists, Sandbox, text, until, writeTree } from "../support/sandbox.ts";
import { names, ok, only, run, serve, start, task } from "./support.ts";

const installed = new Sandbox({}, { "mine": "precious\n", ".local/bin/dmk": "-> ../../mine" });
const DMK = join(installed.home, ".local/bin/dmk");
let installation: string;

Deno.test.beforeAll(async () => {
  installation = await ok(installed, task("install", "--offline"));
});
Deno.test.afterAll(() => installed[Symbol.dispose]());

/** With `unpacked`, it shares one cache with other tests, since unpacking takes a second. */
function bare(box: Sandbox, { unpacked = false } = {}): Record<string, string | undefined> {
  return {
    PATH: only(box, "sh", "env", "sleep"),
    DENO_DIR: undefined,
    DENO_NO_UPDATE_CHECK: undefined,
    DMK_CACHE_DIR: unpacked ? join(installed.dir, "cache") : undefined,
  };
}

function buildIn(cache: string): string {
  const [name, ...others] = names(cache);
  assert.match(name, /^build-[0-9a-f]{16}$/);
  assert.deepEqual(others, []);
  return join(cache, name);
}

Deno.test("install replaces a link in ~/.local/bin, not its target, and mentions PATH", () => {
  assert.match(
    installation,
    /\n\$BOX\/home\/.local\/bin\/dmk: offline, \d+ MB\nadd .* to your PATH/,
  );
  assert.equal(Deno.readTextFileSync(join(installed.home, "mine")), "precious\n");
  assert.deepEqual(names(installed.home), [".local", "mine"]);
  assert.deepEqual(names(join(installed.home, ".local/bin")), ["dmk"]);
});

Deno.test("it builds the laptop example with a bare PATH, and undoes it", async () => {
  using box = new Sandbox();
  const env = { ...bare(box, { unpacked: true }), PATH: only(box, "sh", "awk", "mkdir", "date") };
  box.sh(`cp -R '${CHECKOUT}/examples/laptop/.' .`);
  await ok(box, [DMK, "laptop"], { env });
  assert.equal(box.tree()[".vimrc"], "-> $BOX/repo/vim/vimrc");
  assert.match(box.tree()[".gitconfig"], /you@example.com/);
  await ok(box, [DMK, "--undo"], { env });
  assert.equal(box.tree()[".vimrc"], undefined);
});

Deno.test("every mode and tool answers as it does from the checkout", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n\t.copy ~/a a\n", a: "a\n" });
  const env = bare(box, { unpacked: true });
  const calls = [
    ...Object.entries(MODES).filter(([name]) => name !== "watch")
      .map(([name, flag]) => [`--${name}`, ...("value" in flag ? ["x"] : [])]),
    ["--watch", "-f", "missing"], // With a rule file to watch, it would never end.
    ...["dotbot", "manage", "homemaker", "conman"].map((tool) => ["--as", tool, "--help"]),
    ["--", "--version", "it's $(a) b", ""],
  ];
  for (const call of calls) {
    const args = ["-n", ...call];
    const [actual, expected] = await Promise.all([
      run(box, [DMK, ...args], { env }),
      box.dmk(args, { env: { PATH: env.PATH } }),
    ]);
    assert.deepEqual(actual, expected, args.join(" "));
  }
});

withAge.test("it holds the other formats, age and downloads", async () => {
  await using server = serve(() => "fetched\n");
  using box = new Sandbox({
    "Dmkfile": text`
      AGE_IDENTITY = key
      all:
        .decrypt ~/secret secret.age
        .download ~/download ${server.url}/file
    `,
    "install.conf.yaml": "- link: { ~/dotbot: a }\n",
    "homemaker.toml": '[tasks.default]\nlinks = [["homemaker", "a"]]\n',
    "a": "a\n",
  });
  box.sh("age-keygen -o key; echo hidden | age -e -i key -o secret.age");
  for (const file of ["Dmkfile", "install.conf.yaml", "homemaker.toml"]) {
    await ok(box, [DMK, "-f", file], { env: bare(box, { unpacked: true }) });
  }
  assert.deepEqual(box.tree(), {
    secret: "hidden\n",
    download: "fetched\n",
    dotbot: "-> $BOX/repo/a",
    homemaker: "-> $BOX/repo/a",
  });
});

Deno.test("a TypeScript plugin loads, follows edits, and leaves no cache in the home", async () => {
  using box = new Sandbox({
    "Dmkfile": "plugin say.ts\nall:\n\t.say ~/said\n",
    "say.ts": text`
      import type { StepDefinition } from "jsr:@dmk/dmk";
      import { basename } from "node:path";
      import { Word } from "./word.ts";
      export const say: StepDefinition = {
        usage: "DEST",
        plan: ({ args: [dest] }, { path }) =>
          [{ kind: "file", path: path(dest), content: basename(dest) + Word.It }],
      };
    `,
    "deno.json": "not json",
    "package.json": "not json",
  });
  for (const word of [" one", " two"]) {
    box.writeRepo({ "word.ts": `export enum Word { It = "${word}" }` });
    await ok(box, [DMK], { env: bare(box, { unpacked: true }) });
    assert.deepEqual(box.tree(), { said: `said${word}` });
  }
  assert.deepEqual(names(box.repo), ["Dmkfile", "deno.json", "package.json", "say.ts", "word.ts"]);
});

Deno.test("recipes get the caller's environment, with nothing added, changed or lost", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n\t@env > ~/env\n" });
  const theirs = {
    DENO_DIR: '/their/it\'s "$(cache)"',
    DENO_NO_UPDATE_CHECK: "",
    DENO_V8_FLAGS: "--no-such-flag",
    NODE_OPTIONS: "--require /no/such/hook.js",
    TAR_OPTIONS: "--no-such-option",
  };
  for (const extra of [{}, theirs]) {
    const env = { ...bare(box, { unpacked: true }), ...extra };
    const lines = (all: string) =>
      all.split("\n").filter((line) => !/^(_|SHLVL|DMK_INSIDE_RUN)=/.test(line)).sort();
    await ok(box, [DMK], { env });
    assert.deepEqual(lines(box.tree().env), lines(await ok(box, ["sh", "-c", "env"], { env })));
  }
});

Deno.test("a ~/.npmrc that Deno cannot read does not stop it", async () => {
  using box = new Sandbox({}, { ".npmrc": new Uint8Array([0x3b, 0xe9, 0x0a]) });
  assert.match(await ok(box, [DMK, "--version"], { env: bare(box, { unpacked: true }) }), /^dmk /);
});

Deno.test("it is one process, so a signal reaches dmk and its exit code the caller", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n\techo $PPID > pid; : > started; sleep 600\n" });
  const child = start(box, [DMK], { env: bare(box, { unpacked: true }) });
  await until(() => exists(join(box.repo, "started")));
  child.kill("SIGINT");
  assert.equal((await box.finish(child)).code, 130);
  assert.equal(box.tree(box.repo).pid, `${child.pid}\n`);
});

Deno.test("first runs at once unpack one whole copy, and a dry run writes no more", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n\t.link ~/a Dmkfile\n" });
  const env = { ...bare(box), DMK_STATE_DIR: undefined };
  const other = join(box.dir, "other");
  Deno.mkdirSync(other);
  const calls = [["-n"], ["-n", "--home", other], ["-n", `HOME=${other}`]];
  await Promise.all(calls.map((args) => ok(box, [DMK, ...args], { env })));

  assert.deepEqual([names(other), names(box.home)], [[], [".cache"]]);
  assert.deepEqual(names(join(box.home, ".cache")), ["dmk"]);
  const build = buildIn(join(box.home, ".cache/dmk"));
  assert.deepEqual(names(build).filter((name) => !name.endsWith(".js")), ["deno", "dmk"]);
  assert.equal(box.mode(".cache/dmk"), 0o700);

  const { ino } = Deno.statSync(join(build, "dmk"));
  await ok(box, [DMK, "--version"], { env });
  assert.equal(Deno.statSync(join(build, "dmk")).ino, ino, "it unpacked again");
});

Deno.test("a rule may link ~/.cache in a new home, and later steps still load", async () => {
  const repository = {
    Dmkfile: "all:\n\t.link ~/.cache cache\n\t.template ~/t cache/t\n",
    "cache/t": "{{ 1 | plus: 1 }}",
  };
  using box = new Sandbox(repository);
  const env = bare(box);
  for (const args of [["-n"], [], []]) await ok(box, [DMK, ...args], { env });
  assert.deepEqual(names(box.home), [".cache", ".dmk-cache", "t"]);
  assert.deepEqual([box.sh("cat ~/t"), box.tree(box.repo)], ["2", repository]);
  await ok(box, [DMK, "--undo"], { env });
  assert.deepEqual(names(box.home), [".dmk-cache"]);
});

Deno.test("it mends a cache that lost a file, and drops builds unused for a month", async () => {
  using box = new Sandbox();
  const cache = join(box.dir, "it's a cache/dmk");
  const env = { ...bare(box), XDG_CACHE_HOME: join(cache, "..") };
  await ok(box, [DMK, "--version"], { env });
  const build = buildIn(cache);
  box.sh("rm version-*.js", build);
  writeTree(cache, {
    "build-000000000000idle/dmk-main.js": "",
    "build-000000000000used/dmk-main.js": "",
    "build-0000000000theirs/notes": "",
  });
  box.sh("find . -exec touch -t 200001010000 {} +", cache);
  writeTree(cache, { "build-000000000000used/deno/cache": "" });

  assert.match(await ok(box, [DMK, "--version"], { env }), /^dmk \d/);
  assert.deepEqual(
    names(cache).filter((name) => !build.endsWith(name)),
    ["build-000000000000used", "build-0000000000theirs"],
  );
  assert.deepEqual(box.tree(), {});

  box.sh("find . -exec touch -t 200001010000 {} +", build);
  await ok(box, [DMK, "--version"], { env });
  assert.notEqual(box.sh("find . -mtime -30", build), "", "a run must mark its build as in use");
});

Deno.test("with no usable home it unpacks into a private temporary folder", async () => {
  using box = new Sandbox({ "a-file": "" });
  const TMPDIR = join(box.dir, "tmp");
  Deno.mkdirSync(TMPDIR);
  for (const HOME of [undefined, "", "relative", join(box.dir, "gone"), join(box.repo, "a-file")]) {
    const env = { ...bare(box), TMPDIR, HOME, XDG_CACHE_HOME: "relative" };
    assert.match(await ok(box, [DMK, "--version"], { env }), /^dmk \d/);
  }
  const folder = join(TMPDIR, `dmk-cache-${Deno.uid()}`);
  buildIn(folder);
  assert.equal(Deno.statSync(folder).mode! & 0o777, 0o700);
  assert.deepEqual([names(box.repo), exists(join(box.dir, "gone"))], [["a-file"], false]);

  Deno.renameSync(folder, join(box.dir, "moved"));
  Deno.symlinkSync(join(box.dir, "moved"), folder);
  const { code, stderr } = await run(box, [DMK], { env: { ...bare(box), TMPDIR, HOME: "" } });
  assert.equal(stderr, "dmk: found no folder to unpack into\ndmk: name one with DMK_CACHE_DIR\n");
  assert.equal(code, 2);
});

Deno.test("a cut-off file, another machine's file or a bad cache is a clear error", async () => {
  using box = new Sandbox();
  const head = Deno.readFileSync(DMK).subarray(0, 200_000);
  box.writeRepo({ cut: head });
  box.sh(`LC_ALL=C sed -e "s/$(uname -sm)/Plan9 mips/g" -e '/dmk-main.js" "/q' cut > foreign`);
  const cases = [
    [
      ["sh", "cut"],
      {},
      /dmk: cannot unpack into .*\ndmk: either the disk is full, or cut is damaged/,
    ],
    [["sh", "foreign"], {}, /^dmk: this file is for Plan9 mips, and this machine is \w+ \w+\n$/],
    [
      [DMK],
      { DMK_CACHE_DIR: "here" },
      /^dmk: DMK_CACHE_DIR must be the absolute path .* not here\n$/,
    ],
  ] as const;
  for (const [command, env, message] of cases) {
    const { code, stderr } = await run(box, [...command], { env: { ...bare(box), ...env } });
    assert.match(stderr, message);
    assert.equal(code, 2);
  }
  assert.deepEqual(names(buildIn(join(box.home, ".cache/dmk"))), []);
});
