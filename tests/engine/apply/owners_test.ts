// Who owns what `--sudo` makes. dmk runs as an ordinary user, whom a stand-in for sudo makes root.

import assert from "node:assert/strict";
import { shellQuote } from "../../../lib/base/shell_text.ts";
import { providedThat } from "../../support/needing.ts";
import { Sandbox, text, writeTree } from "../../support/sandbox.ts";
import { giveToUser } from "../../support/unprivileged.ts";

/** The user may read everything, since the checkout may lie in root's home. */
const RIGHTS = "+setuid,+setgid,+dac_read_search";
const AS_USER = `setpriv --reuid=65534 --regid=65534 --groups=7 --inh-caps=${RIGHTS} ` +
  `--ambient-caps=${RIGHTS}`;
const asRoot = providedThat(`${AS_USER} true`, "root and setpriv");
const withBusyBox = providedThat(`${AS_USER} busybox true`, "root, setpriv and busybox");

function withSudo(box, tools = "") {
  const sudo = `#!/bin/sh\nexec setpriv --reuid=0 --regid=0 --clear-groups ${tools} "$@"\n`;
  writeTree(box.dir, { "bin/sudo": { text: sudo, mode: 0o755 } });
  box.env.PATH = `${box.dir}/bin:${box.env.PATH}`;
  giveToUser(box);
  return (args = "") => box.sh(`${AS_USER} ${box.command().map(shellQuote).join(" ")} ${args}`);
}

for (const [gate, tools] of [[asRoot, ""], [withBusyBox, "busybox"]]) {
  gate.test(`--sudo keeps a file's owners and makes the rest root's, with ${tools || "the system's tools"}`, () => {
    using box = new Sandbox({
      "Dmkfile": text`
        a:
          .copy ../etc/conf rc --sudo --mode 2750
          .copy ../etc/to-folder rc --sudo
          .copy ../etc/tree tree --sudo
          .link ../etc/folder rc --sudo
          .link ../etc/hard rc --hard --sudo
          .git ../etc/clone ../origin --sudo
      `,
      "rc": "new",
      "tree/f": "",
      "tree/l": "-> f",
    });
    box.sh("git init -q ../origin; cd ../origin; : >f; git add f; git commit -qm 1");
    const dmk = withSudo(box, tools);
    writeTree(`${box.dir}/etc`, { "conf": "old", "folder/f": "old", "to-folder": "-> folder" });
    box.sh("chown -h 2:3 conf folder/f to-folder", `${box.dir}/etc`);
    const owners = (test = "") => box.sh(`find ../etc ${test} -printf '%P %U:%G %m\\n' | sort`);
    const before = owners();

    dmk("--force");
    assert.match(owners("! -uid 0"), /^conf 2:3 2750\nhard 65534:65534 \d+\n$/);
    assert.equal(box.sh("cat ../etc/to-folder ../etc/folder"), "newnew");
    assert.equal(dmk("--refresh"), "Nothing to do.\n");
    const commit = "cd ../origin; : >g; git add g; git commit -qm 2";
    box.sh(`${AS_USER} sh -ec '${commit}'`);
    dmk("--refresh");
    assert.match(owners("-name g"), /^clone\/g 0:0 /);

    dmk("--unlink");
    assert.equal(owners(), before);
    for (let run = 0; run < 3; run++) dmk("--undo");
    assert.equal(owners(), before);
    dmk("--drop-history 0");
    assert.equal(box.sh("ls ../state/runs"), "");
  });
}

asRoot.test("without --sudo, a replaced file keeps a group that the user is in", () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .copy ~/f rc --mode 640\n", rc: "new" }, { f: "old" });
  const dmk = withSudo(box);
  box.sh("chgrp 7 ~/f");
  dmk("--force");
  assert.equal(box.sh("stat -c '%g %a' ~/f; cat ~/f"), "7 640\nnew");
});

asRoot.test("--unlink gives a folder back with the other users' files in it", () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/d rc\n", rc: "" }, { "d/f": "" });
  const dmk = withSudo(box);
  box.sh("chown 2:3 ~/d/f");
  for (const args of ["--force", "--unlink"]) dmk(args);
  assert.equal(box.sh("stat -c %u:%g ~/d/f"), "2:3\n");
});

asRoot.test("a --drop-history that fails halfway goes on when it is repeated", () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/d rc\nb:\n  .link ~/f rc\n", rc: "" }, {
    "d/roots/f": "",
    "f": "",
  });
  const dmk = withSudo(box);
  box.sh("chown -R 0 ~/d/roots");
  dmk("a --force");
  dmk("b --force");
  for (const dropped of ["1 run", "0 runs"]) {
    const said = dmk("--drop-history 0 2>&1 || echo failed");
    assert.match(said, /cannot remove \S+runs\/1: permission denied\n.*another user's files/);
    assert.match(said, new RegExp(`dropped ${dropped}, .*\nfailed`));
  }
  assert.equal(dmk("--undo"), "Nothing to undo.\n");
  box.sh("chown -R 65534 ../state");
  assert.equal(dmk("--drop-history 30"), "dropped 1 run, with any backups\n");
  assert.equal(box.sh("ls ../state/runs"), "");
});
