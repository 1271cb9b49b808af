// Nothing is moved, copied or deleted across a mount point. Each test has a mount namespace of its
// own, so its mounts end with its shell.

import assert from "node:assert/strict";
import { join } from "node:path";
import { shellQuote } from "../../lib/base/shell_text.ts";
import { providedThat } from "../support/needing.ts";
import { Sandbox, text, writeTree } from "../support/sandbox.ts";

const withMounts = providedThat("unshare -rm true", "a mount namespace");
const VOLUME = { "file": "precious", "single": "also precious" };

/** Returns what the script prints. In it, `dmk` prints its errors and its exit status too. */
function mounting(box, script: string): string {
  writeTree(join(box.dir, "volume"), VOLUME);
  const dmk = box.command().map(shellQuote).join(" ");
  const whole = `dmk() { ${dmk} "$@" 2>&1 && echo "= 0" || echo "= $?"; }\n${script}`;
  const said = box.sh(`unshare -rm sh -ec ${shellQuote(whole)}`).replaceAll(box.dir, "$BOX");
  assert.deepEqual(box.tree(join(box.dir, "volume")), VOLUME);
  return said;
}

const statuses = (said: string) => Array.from(said.matchAll(/^= (\d+)$/gm), ([, code]) => +code);
const mentions = (said: string, path: string) => said.split(` is mounted at ${path}\n`).length - 1;

withMounts.test("nothing replaces or adopts a path that is or holds a mount", () => {
  using box = new Sandbox({
    "Dmkfile": text`
      default:
      holds:
        .link ~/app rc
      is:
        .copy ~/app/"my data" rc --sudo
      file:
        .copy ~/bound rc
      beside:
        .link ~/app/other rc
    `,
    "dotbot.yaml":
      "- link:\n    ~/app: {path: rc, force: true}\n    ~/bound: {path: rc, backup: true}",
    "rc": "new",
  }, { "app/my data/": "", "bound": "" });
  const said = mounting(
    box,
    text`
      mount --bind ../volume ~/"app/my data"; mount --bind ../volume/single ~/bound
      dmk -n -k holds file; dmk -n is
      dmk --force -k holds file; dmk --force is
      dmk --adopt ~/app --force
      dmk --adopt ~/bound
      dmk -f dotbot.yaml
      dmk -f Dmkfile beside
    `,
  );
  assert.deepEqual(statuses(said), [1, 1, 1, 1, 2, 2, 1, 0], said);
  assert.deepEqual([mentions(said, "~/app/my data"), mentions(said, "~/bound")], [6, 5], said);
  assert.match(said, /refusing to replace ~\/app: \S*volume of \S+ is mounted at/);
  assert.match(said, /hint: unmount ~\/bound, then run the command again/);
  assert.deepEqual(box.tree(), { "app/my data/": "", "app/other": "-> $BOX/repo/rc", "bound": "" });
});

withMounts.test("a mount that a script makes in mid-run is still noticed", () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/f rc\n  mount --bind ../volume ~/d/v\n  .link ~/d rc\n",
    rc: "",
  }, { "f": "", "d/v/": "" });
  assert.match(mounting(box, "dmk --force"), /refusing to move \S+\/d: .* is mounted at \S+\/d\/v/);
});

withMounts.test("a mount that another has covered stops nothing", () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/d/v rc\n", rc: "" }, { "d/v/": "" });
  const script = "mount --bind ../volume ~/d/v; mount -t tmpfs none ~/d; mkdir ~/d/v; dmk --force";
  assert.deepEqual(statuses(mounting(box, script)), [0]);
});

withMounts.test("pruning, --unlink and undo leave a mount, and finish once it is gone", () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .mkdir ~/d\n  .copy ~/f rc\n  .git ~/clone ../origin\n",
    rc: "also precious",
  });
  box.sh("git init -q ../origin; cd ../origin; mkdir v; : >v/f; git add v; git commit -qm 1");
  const mount = "mount --bind ../volume ~/d; mount --bind ../volume/single ~/f; " +
    "mount --bind ../volume ~/clone/v";
  const said = mounting(
    box,
    text`
      dmk; ${mount}
      dmk --unlink
      echo a: > Dmkfile; dmk
      dmk --undo --force
      dmk --undo ~/f
      dmk --undo ~/d
    `,
  );
  assert.deepEqual(statuses(said), [0, 0, 0, 1, 1, 0], said);
  assert.deepEqual(["~/d", "~/f", "~/clone/v"].map((at) => mentions(said, at)), [2, 3, 3], said);
  assert.match(said, /~\/d is in use: .* is mounted at ~\/d, so it was left alone/);
  assert.deepEqual(statuses(mounting(box, "dmk --undo")), [0]);
  assert.deepEqual(box.tree(), {});
});

withMounts.test("a backup that holds a mount is neither dropped nor restored", () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/d rc\n", rc: "" }, { "d/v/": "" });
  const said = mounting(
    box,
    text`
      dmk --force; mount --bind ../volume ../state/runs/1/0-d/v
      dmk --drop-history 0; dmk --undo; dmk --unlink
      umount ../state/runs/1/0-d/v; dmk --undo
    `,
  );
  assert.deepEqual(statuses(said), [0, 2, 1, 1, 0], said);
  assert.equal(mentions(said, "$BOX/state/runs/1/0-d/v"), 3, said);
  assert.deepEqual(box.tree(), { "d/v/": "" });
});

withMounts.test("a mounted file or folder that is already right is accepted", () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .copy ~/f rc\n  .concat ~/g rc\n  .mkdir ~/d\n  .copy ~/d/single rc\n",
    rc: VOLUME.single,
  }, { "f": "", "g": "", "d/": "" });
  const script = "for f in f g; do mount --bind ../volume/single ~/$f; done\n" +
    "mount --bind ../volume ~/d; dmk";
  assert.equal(mounting(box, script), "Nothing to do.\n= 0\n");
});

withMounts.test("a copied tree does not take in a volume unless a step names it", () => {
  using box = new Sandbox({
    "Dmkfile": text`
      tree:
        .copy ~/a d
      glob:
        .copy ~/b d/**
      apart:
        .copy ~/c d --exclude v
        .copy ~/v d/v
    `,
    "d/f": "",
    "d/v/": "",
  });
  const said = mounting(box, "mount --bind ../volume d/v; dmk -k tree glob; dmk apart");
  assert.deepEqual([statuses(said), mentions(said, "$BOX/repo/d/v")], [[1, 0], 2], said);
  assert.deepEqual(Object.keys(box.tree()).sort(), ["c/f", "v/file", "v/single"]);
});

withMounts.test("the guards hold when a bind mount gives the repository a second path", () => {
  using box = new Sandbox({
    "Dmkfile": text`
      repository:
        .link ~/all/repo rc
      source:
        .link ~/all/repo/d/f d/f
      folder:
        .link ~/all/repo/d d/f
    `,
    "rc": "",
    "d/f": "kept",
  }, { "all/": "" });
  const before = box.tree(box.repo);
  const said = mounting(
    box,
    "mount --bind .. ~/all; for goal in repository source folder; do dmk --force $goal; done",
  );
  assert.match(said, /it is the repository[^]*it is the source itself[^]*it holds or leads to/);
  assert.deepEqual(box.tree(box.repo), before);
});
