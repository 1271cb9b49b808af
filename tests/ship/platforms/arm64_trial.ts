// The file for Linux on arm64, with its Deno emulated by qemu.

import assert from "node:assert/strict";
import { join } from "node:path";
import { trial } from "../../../scripts/executable/smoke_test.ts";
import { writeTree } from "../../support/sandbox.ts";
import { run } from "../support.ts";
import { launcher, machine, released } from "./support.ts";

const FILE = released("dmk-aarch64-unknown-linux-gnu");

Deno.test("arm64, under qemu: the trial", async () => {
  using box = machine();
  const { stderr } = await run(box, [FILE, "--version"]);
  assert.equal(stderr, "dmk: this file is for Linux aarch64, and this machine is Linux x86_64\n");

  // So the trial unpacks the file in the header's stead, and puts qemu in front of its Deno.
  const header = box.sh(`head -c 20000 '${FILE}'`);
  const build = join(box.env.DMK_CACHE_DIR, /^dmk_build=(.*)/m.exec(header)![1]);
  const line = /tail -n \+(\d+)/.exec(header)![1];
  Deno.mkdirSync(build, { recursive: true });
  box.sh(`tail -n +${line} '${FILE}' | tar -xzof -; mv dmk deno-arm64`, build);
  const qemu = box.sh("command -v qemu-aarch64").trim();
  const text = `#!/bin/sh\nexec ${qemu} -L /usr/aarch64-linux-gnu '${build}/deno-arm64' "$@"\n`;
  writeTree(build, { dmk: { text, mode: 0o755 } });

  await trial(box.dir, launcher(box, () => [FILE]));
});
