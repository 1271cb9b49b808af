import assert from "node:assert/strict";
import { tar } from "../../support/archives.ts";
import { serveFiles } from "../../support/file_server.ts";
import { buildIn, built } from "../../support/in_process.ts";
import { Sandbox, until } from "../../support/sandbox.ts";

const NAMES = [..."abcdefghij"];
const FILES = Object.fromEntries(NAMES.map((name) => [name, tar({ [name]: name })]));
const downloads = (url, names) => names.map((it) => `  .download ~/${it} ${url}/${it}\n`).join("");
const pause = () => new Promise((resolve) => setTimeout(resolve, 30));

/** It answers nothing until `count` requests have been open together. */
function waitingFor(count, files = FILES) {
  const server = serveFiles(files, () => until(() => server.mostOpen >= count).then(pause));
  return server;
}

Deno.test("neighbouring fetches overlap within -j, and are put in place in order", async () => {
  for (const [jobs, most] of [[1, 1], [3, 3], [16, 10]]) {
    await using server = waitingFor(most);
    const macro = `macro font:\n  .unpack ~/fonts ${server.url}/$(1)\n`;
    const steps = `${downloads(server.url, NAMES.slice(0, 8))}  .font i\n  .font j\n`;
    using box = new Sandbox({ Dmkfile: `all:\n${steps}${macro}` });
    const { events } = await built(box, { jobs });
    const written = events.filter(({ action }) => action === "write");
    assert.deepEqual(written.map(({ path }) => path.at(-1)), NAMES);
    assert.equal(server.mostOpen, most);
    const progress = events.findLast(({ text }) => /^fetched/.test(text))?.text;
    assert.equal(progress, jobs === 1 ? undefined : "fetched 10 of 10, 0.0 of 0.0 MB");
    Deno.removeSync(`${box.home}/c`);
    await built(box, { jobs });
    assert.deepEqual(server.requests.sort(), [...NAMES, "c"].sort());
  }
});

Deno.test("rules share the jobs", async () => {
  await using server = waitingFor(4);
  const [one, two] = [NAMES.slice(0, 5), NAMES.slice(5)].map((it) => downloads(server.url, it));
  using box = new Sandbox({ Dmkfile: `all: one two\none:\n${one}two:\n${two}` });
  await built(box, { jobs: 4 });
  assert.equal(server.mostOpen, 4);
});

Deno.test("no fetch starts past a probe, a script or `.env`", async () => {
  const barriers = { ".reject true": 2, "false": 2, ".env A b": 4, ".guarded": 4 };
  for (const [barrier, requests] of Object.entries(barriers)) {
    await using server = waitingFor(2);
    const [first, second, never] = ["ab", "cd", "e"].map((it) => downloads(server.url, [...it]));
    const macro = `macro guarded:\n  .accept false\n${never}`;
    using box = new Sandbox({ Dmkfile: `all:\n${first}  ${barrier}\n${second}${macro}` });
    await buildIn(box);
    assert.deepEqual([server.mostOpen, server.requests.length], [2, requests], barrier);
  }
});

Deno.test("the first failure in the recipe is the one reported, and ends the rest", async () => {
  const { promise: ended, resolve } = Promise.withResolvers();
  const gates = {
    early: () => until(() => server.requests.length === 4).then(pause),
    b: () => ended,
  };
  await using server = serveFiles(FILES, (name) => gates[name]?.());
  using box = new Sandbox({
    Dmkfile: `all:\n${downloads(server.url, ["a", "early", "late", "b"])}`,
  });
  const { errors } = await buildIn(box);
  resolve(undefined);
  assert.match(errors.join("\n"), /^Dmkfile:3:\d+: cannot download \S+early: .* 404.*$/);
  assert.deepEqual(Object.keys(box.tree()), ["a"]);
});

Deno.test("clones are fetched ahead, but not a download that one of them may bring", async () => {
  await using server = serveFiles(
    FILES,
    () => until(() => box.tree(box.dir + "/marks").cloned === ""),
  );
  const steps =
    `  .git ~/one origin\n  .git ~/two origin\n  .download ~/two/file ${server.url}/b\n`;
  using box = new Sandbox({ Dmkfile: `all:\n${downloads(server.url, ["a"])}${steps}` });
  box.writeRepo({
    "origin/file": "1",
    "../marks/": "",
    "../hooks/post-checkout": { text: `#!/bin/sh\n: > ${box.dir}/marks/cloned\n`, mode: 0o755 },
  });
  box.sh(`cd origin; git init -q; git add .; git commit -qm 1
    git config --global core.hooksPath ${box.dir}/hooks`);
  await built(box);
  assert.deepEqual(server.requests, ["a"]);
  box.writeRepo({
    Dmkfile: "all:\n  .git ~/one origin\n  .git ~/two origin\n",
    "origin/file": "2",
  });
  box.sh("cd origin; git commit -qam 2");
  await built(box, { refresh: true });
  assert.equal(box.sh("cat ~/one/file ~/two/file"), "22");
});

Deno.test("Ctrl-C ends them all", async () => {
  const { promise: ended, resolve } = Promise.withResolvers();
  await using server = serveFiles(FILES, () => ended);
  using box = new Sandbox({ Dmkfile: `all:\n${downloads(server.url, NAMES)}` });
  const child = box.spawn(["-j4"]);
  await until(() => server.open === 4);
  child.kill("SIGINT");
  const { code } = await box.finish(child);
  resolve(undefined);
  assert.deepEqual([code, server.requests.length, box.tree()], [130, 4, {}]);
});
