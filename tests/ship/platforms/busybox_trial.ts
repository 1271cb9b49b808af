// The file for Linux on x86-64, with BusyBox as its shell and as every program that it calls.

import assert from "node:assert/strict";
import { join } from "node:path";
import { trial } from "../../../scripts/executable/smoke_test.ts";
import { text, writeTree } from "../../support/sandbox.ts";
import { filesIn, ok, serve } from "../support.ts";
import { asOrdinaryUser, launcher, machine, RELEASE, released } from "./support.ts";

Deno.test("BusyBox", async (t) => {
  using box = machine({ rc: "rc\n" });
  const [PATH, dmk] = [join(box.dir, "busybox"), join(box.dir, "dmk")];
  box.sh(`mkdir '${PATH}'; "$(command -v busybox)" --install -s '${PATH}'`);
  const sh = join(PATH, "sh");
  // The header prefers the system's programs to those on PATH, so this copy names BusyBox's.
  const file = released("dmk-x86_64-unknown-linux-gnu");
  box.sh(`LC_ALL=C sed '1,/^exec /s|/usr/bin:/bin|${PATH}|g' '${file}' > '${dmk}'`);
  const command = () => asOrdinaryUser(box, sh, dmk);

  await t.step("the trial", () => trial(join(box.dir, "trial"), launcher(box, command, PATH)));

  await t.step("each program that --sudo runs", async () => {
    // This sudo grants nothing. It shows that BusyBox accepts each command.
    writeTree(PATH, { sudo: { text: '#!/bin/sh\n[ "$1" = -v ] || exec "$@"\n', mode: 0o755 } });
    box.writeHome({ copy: "mine\n", "folder/mine": "mine\n" });
    box.writeRepo({
      Dmkfile: text`
        all:
          .copy ~/copy rc --sudo --mode 600
          .link ~/new/link rc --sudo
          .link ~/folder rc --sudo
          .link ~/hard rc --hard --sudo
      `,
    });
    const before = box.tree();
    await ok(box, [...command(), "--force"], { env: { PATH } });
    const link = "-> $BOX/repo/rc";
    assert.deepEqual(box.tree(), { copy: "rc\n", "new/link": link, folder: link, hard: "rc\n" });
    assert.equal(box.mode("copy"), 0o600);
    await ok(box, [...command(), "--undo"], { env: { PATH } });
    assert.deepEqual(box.tree(), before);
  });

  await t.step("install.sh, with its wget and sha256sum", async () => {
    await using server = serve(filesIn(RELEASE));
    const env = { PATH, DMK_RELEASE_URL: server.url, DMK_INSTALL_DIR: join(box.dir, "bin") };
    Deno.copyFileSync(released("install.sh"), join(box.dir, "install.sh"));
    const install = asOrdinaryUser(box, sh, join(box.dir, "install.sh"), "--version");
    assert.match(await ok(box, install, { env }), /^dmk \d/);
  });
});
