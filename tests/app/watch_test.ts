import assert from "node:assert/strict";
import { Sandbox, text, until } from "../support/sandbox.ts";

/** A running `dmk --watch --json`. */
class Watch {
  readonly events: Record<string, unknown>[] = [];
  readonly #child: Deno.ChildProcess;
  readonly #read: Promise<unknown>;

  constructor(box: Sandbox) {
    this.#child = box.spawn(["--watch", "--json"], {});
    let rest = "";
    const write = (piece: string) => {
      const lines = (rest + piece).split("\n");
      rest = lines.pop();
      this.events.push(...lines.map((line) => JSON.parse(line)));
    };
    this.#read = Promise.all([
      this.#child.stdout.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write })),
      this.#child.stderr.cancel(),
    ]);
  }

  count(type: string): number {
    return this.events.filter((event) => event.type === type).length;
  }

  /** Does `action`, and waits until the watch has built and is idle again. */
  async after(action = () => {}) {
    const before = this.count("watching");
    action();
    await until(() => this.count("watching") > before, `a build after ${action}`);
  }

  async [Symbol.asyncDispose]() {
    this.#child.kill("SIGINT");
    assert.equal((await this.#child.status).code, 130);
    await this.#read;
  }
}

const plugin = (content) =>
  `export const hi = { usage: "DEST", plan: ({ args }) => [{ kind: "file", path: args[0], content: "${content}" }] };`;

Deno.test("--watch follows every kind of input, and outlasts mistakes and conflicts", async () => {
  const Dmkfile = text`
    -include local.dmk
    data ../outside/data.json
    plugin hi.js
    WHO ?= nobody
    all: other
        .template ~/.rc rc
        .copy ~/bin bin/**
        .hi ~/.hi
        echo ran >> log
    other:
  `;
  using box = new Sandbox({
    Dmkfile,
    rc: "{{ WHO }} {{ data.n }}",
    "bin/a": "a",
    "hi.js": plugin("one"),
    "../outside/data.json": '{"n": 1}',
  });
  await using watch = new Watch(box);
  await watch.after();
  for (const word of ["first", "second"]) {
    await watch.after(() => box.sh(`echo '${word} {{ WHO }} {{ data.n }}' > rc.new; mv rc.new rc`));
    assert.equal(box.tree()[".rc"], `${word} nobody 1\n`);
  }
  await watch.after(() => box.writeRepo({ "bin/deep/er/b": "b" }));
  await watch.after(() => box.writeRepo({ "local.dmk": "WHO = me\n" }));
  await watch.after(() => box.writeRepo({ "../outside/data.json": '{"n": 22}' }));
  await watch.after(() => box.writeRepo({ "hi.js": plugin("two") }));
  assert.deepEqual(box.tree(), {
    ".rc": "second me 22\n",
    ".hi": "two",
    "bin/a": "a",
    "bin/deep/er/b": "b",
  });

  // Another dmk is not kept waiting, and neither its work nor a swap file starts a build.
  box.writeRepo({ "bin/.a.swp": "", "README": "" });
  box.sh("rm bin/.a.swp");
  assert.equal((await box.dmk()).stderr, "");
  assert.equal(watch.count("summary"), 7);

  await watch.after(() => box.writeRepo({ Dmkfile: "broken" }));
  assert.equal(watch.count("error"), 1);
  box.writeHome({ "bin/a": "edited" });
  await watch.after(() => box.writeRepo({ "bin/deep/er/b": "new", Dmkfile }));
  assert.match(String(watch.events.findLast(({ type }) => type === "error").message), /conflict/);
  assert.deepEqual([box.tree()["bin/a"], box.tree()["bin/deep/er/b"]], ["edited", "new"]);
});

Deno.test("--watch takes in a save made during a build, and a script cannot keep it going", async () => {
  using box = new Sandbox({
    Dmkfile: "all: ~/.made\n  .copy ~/.log log\n  echo x >> log\n~/.made:\n  touch $@\n",
    log: "",
  });
  await using watch = new Watch(box);
  await watch.after();
  assert.equal(watch.count("summary"), 3);
  assert.equal(box.tree()[".log"], "x\nx\n");
});

Deno.test("--watch says so when there is nothing to watch", async () => {
  using box = new Sandbox();
  assert.match(await box.fails(2, "--watch"), /no Dmkfile/);
});
