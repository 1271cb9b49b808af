import assert from "node:assert/strict";
import { text } from "../../support/sandbox.ts";
import { dotbotBox, install } from "./support.ts";

Deno.test("create makes folders with their mode, and leaves what exists alone", async () => {
  using box = dotbotBox(
    text`
      - create: [~/a/b, ~/file]
      - create:
          ~/.ssh: { mode: 0700 }
          ~/a: { mode: 0700 }
    `,
    {},
    { file: "mine" },
  );
  assert.equal((await install(box)).exitCode, 0);
  assert.deepEqual(box.tree(), { "a/b/": "", ".ssh/": "", file: "mine" });
  assert.equal(box.mode(".ssh"), 0o700);
  assert.equal(box.mode("a"), box.mode("."));
  assert.equal(box.mode("a/b"), 0o777);
});

Deno.test("clean removes dead links into the repository, and others only with force", async () => {
  const dead = { ours: "-> ../repo/gone", theirs: "-> gone" };
  using box = dotbotBox(
    "- clean: '~'\n- clean: { ~/forced: { force: true, recursive: true }, ~/absent: }",
    {},
    { ...dead, "deep/ours": "-> ../../repo/gone", "forced/deep/theirs": "-> gone" },
  );
  assert.equal((await install(box)).exitCode, 0);
  assert.deepEqual(box.tree(), {
    theirs: "-> gone",
    "deep/ours": "-> ../../repo/gone",
    "forced/deep/": "",
  });
});

Deno.test("a command's streams are off unless asked for, and each piece starts a line", async () => {
  using box = dotbotBox(text`
    - shell:
        - [echo hid''den; echo hid''den >&2; cat > ~/unread, First]
        - { command: printf ap''ple, stdout: true, quiet: true }
        - { command: echo ban''ana >&2, stderr: true, quiet: true, description: Second }
        - { command: cat > ~/read, stdin: true }
  `);
  const { code, stdout, stderr } = await box.dmk([], { stdin: "typed" });
  assert.equal(code, 0);
  assert.match(stdout, /^First\n.*echo hid''den.*\napple\nSecond\n.*cat > ~\/read\n/);
  assert.equal(stderr, "banana\n");
  assert.deepEqual(box.tree(), { unread: "", read: "typed" });
});

Deno.test("each failed command is named, the rest still runs, and none runs under -e", async () => {
  using box = dotbotBox(
    "- shell:\n  - exit 3\n  - exit 3\n  - false; cd ~; echo > ran\n  - ls install.*",
  );
  const { exitCode, errors } = await install(box);
  assert.equal(exitCode, 1);
  assert.match(errors.join("\n"), /^2: .*status 3.*\n3: .*status 3.*$/);
  assert.deepEqual(box.tree(), { ran: "\n" });
});

Deno.test("a preview runs no command, and allows for a source that one would make", async () => {
  using box = dotbotBox("- shell: [[touch made, Making]]\n- link: { ~/made: }");
  assert.match(await box.ok("-n"), /touch made\nlink +~\/made/);
  assert.doesNotMatch((await box.dmk("--status")).stdout, /Making/);
  await box.ok();
  assert.deepEqual(box.tree(), { made: "-> $BOX/repo/made" });
});

Deno.test("env lasts for the play, even from a condition, whose defaults do not", async () => {
  using box = dotbotBox(
    text`
      - env: { stem: a, name: $stem.txt }
      - condition:
          if: test "$name" = a.txt
          then:
            - defaults: { link: { relative: true } }
            - env: { place: inner }
            - link: { ~/$place: $name }
      - condition: { if: 'false', then: [create: [~/never]] }
      - link: { ~/after-$place: $name }
    `,
    { "a.txt": "" },
  );
  assert.equal((await install(box)).exitCode, 0);
  assert.deepEqual(box.tree(), { inner: "-> ../repo/a.txt", "after-inner": "-> $BOX/repo/a.txt" });
});

Deno.test("deferred tasks run once, when asked for, and the first of an id wins", async () => {
  using box = dotbotBox(text`
    - defer: { id: one, tasks: [shell: [echo first $late >> ~/log]] }
    - defer: { id: one, tasks: [shell: [echo second >> ~/log]] }
    - defer: [shell: [echo plain >> ~/log]]
    - env: { late: value }
    - shell: [echo now >> ~/log]
    - run_deferred:
    - run_deferred:
    - defer: [shell: [echo never >> ~/log]]
  `);
  assert.match((await install(box)).warnings.join(), /^8: these tasks never run/);
  assert.deepEqual(box.tree(), { log: "now\nfirst value\nplain\n" });
});

Deno.test("concat joins source by source, each in order of name, over what was there", async () => {
  using box = dotbotBox(
    text`
      - link: { rc.d/15: extra }
      - concat:
          ~/rc:
          ~/new/list: { path: [extra, absent, '*/?0'], glob: true, create: true }
    `,
    { "rc.d/20": "c", "rc.d/10": "a", "rc.d/sub/x": "no", "z/00": "z", extra: "b" },
    { rc: "mine" },
  );
  assert.equal((await install(box)).exitCode, 0);
  assert.deepEqual(box.tree(), { rc: "abc", "new/list": "bzac" });
  assert.equal((await install(box)).changed, 0);
});

Deno.test("download fetches what is missing, and with force on every run", async () => {
  let served = 0;
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => new Response(`${++served}`),
  );
  const url = `http://127.0.0.1:${server.addr.port}/`;
  using box = dotbotBox("", { local: "L" }, { kept: "mine", forced: "mine" });
  box.writeRepo({
    "install.conf.yaml": text`
      - download:
          ~/kept: ${url}
          ~/new/file: { url: '${url}', create: true }
          ~/forced: { url: '${url}', force: true }
          ~/local: file://${box.repo}/local
    `,
  });
  await box.ok();
  await box.ok();
  assert.deepEqual(box.tree(), { kept: "mine", "new/file": "1", forced: "3", local: "L" });
});

Deno.test("a dmk plugin supplies a directive, and gets its value as written", async () => {
  using box = dotbotBox(
    "- plugins: [plugins]\n- greet: { ~/hello: [1, 2] }\n- brew: [git]\n- create: [~/after]",
    {
      "plugins/greet.ts": text`
        export const greet = {
          usage: "",
          plan: ({ data }, { home }) => Object.entries(data).map(([name, value]) => (
            { kind: "file", path: name.replace("~", home), content: JSON.stringify(value) }
          )),
        };
      `,
    },
  );
  const errors = await box.fails(1);
  assert.match(errors, /install.conf.yaml:3:3: error: nothing handles the directive `brew`/);
  assert.match(errors, /if a plugin handles it, list that under `plugins`/);
  assert.deepEqual(box.tree(), { hello: "[1,2]", "after/": "" });
});
