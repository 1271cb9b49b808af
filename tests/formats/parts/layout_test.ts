import assert from "node:assert/strict";
import { Sandbox, text } from "../../support/sandbox.ts";
import { install } from "../dotbot/support.ts";

const LAYOUT = {
  "meta/base.yaml": "- defaults: { link: { create: true } }\n- env: { made: .made }\n",
  "meta/end.yaml": "- run_deferred:\n",
  "meta/hosts/laptop": "# everything\npython\nshell/bash\n",
  "meta/hosts/server": "vim\n",
  "meta/configs/shell/bash": "bash/base\nbash/prompt\n",
  "meta/configs/vim": "vim\n",
  "meta/configs/python": text`
    # The alias needs bash.
    $(if current_host_has shell/bash; then cat <<'EOF'
    dependency=shell/bash
    bash/base
    python
    EOF
    fi
    )
  `,
  "meta/parts/bash/base.yaml": text`
    ---
    - env: { pieces: $made/bash.d }
    - defer: { id: bash, tasks: [concat: { ~/.bashrc: $pieces }] }
  `,
  "meta/parts/bash/prompt.yaml": "- link: { $pieces/10: prompt }\n",
  "meta/parts/python.yaml": "- link: { $pieces/20: alias }\n",
  "meta/parts/vim.yaml": "- link: { ~/.vimrc$pieces: vimrc }\n",
  "dotfiles/prompt": "prompt\n",
  "dotfiles/alias": "alias\n",
  "dotfiles/vimrc": "",
};
const VIM = { ".vimrc$pieces": "-> $BOX/repo/dotfiles/vimrc" };

const current = (box) => box.sh("sed '/^#/d' .current").split("\n").filter(Boolean);

Deno.test("a host is built and remembered, and undo takes back its set too", async () => {
  using box = new Sandbox(LAYOUT);
  await box.ok("-n laptop");
  box.sh("test ! -e .current");
  await box.ok("laptop");
  assert.deepEqual(box.tree(), { ".bashrc": "prompt\nalias\n" });
  assert.deepEqual(current(box), ["python", "shell/bash"]);
  assert.equal(await box.ok([], { cwd: box.home }), "Nothing to do.\n");
  assert.match(
    await box.ok("--list"),
    /Hosts:\n +laptop\s+server[^]*python +on this machine[^]*vim/,
  );
  await box.ok("--undo");
  assert.deepEqual(box.tree(), {});
  box.sh("test ! -e .current");
});

Deno.test("a config alone is built but not remembered, until it is added", async () => {
  using box = new Sandbox({ ...LAYOUT, ".current": "shell/bash\n" });
  await box.ok("vim");
  assert.deepEqual([box.tree(), current(box)], [VIM, ["shell/bash"]]);
  await box.ok("--add vim");
  assert.deepEqual(box.tree(), { ...VIM, ".bashrc": "prompt\n" });
  await box.ok("--remove shell/bash");
  assert.deepEqual(current(box), ["vim"]);
});

Deno.test("a config that fails is finished, and no later one starts", async () => {
  using box = new Sandbox({
    ...LAYOUT,
    "meta/parts/bash/prompt.yaml": "- shell: ['false']\n- create: [~/finished]",
    ".current": "shell/bash\nvim\n",
  });
  assert.match(await box.fails(1), /meta\/parts\/bash\/prompt.yaml:1:/);
  assert.deepEqual(box.tree(), { ".bashrc": "", "finished/": "" });
});

Deno.test("a part may use an anchor of an earlier one, and keeps its own lines", async () => {
  using box = new Sandbox({
    "meta/base.yaml": "- defaults: { link: &deep { create: true } }\n- defaults:",
    "meta/configs/one": "one",
    "meta/parts/one.yaml": "- link:\n    ~/d/a: *deep\n    ~/absent:",
    a: "",
  });
  assert.match(await box.fails(1, "one"), /meta\/parts\/one.yaml:3:5: /);
  assert.deepEqual(box.tree(), { "d/a": "-> $BOX/repo/a" });
});

Deno.test("an empty file stands in for a secret that is not decrypted", async () => {
  const ignored =
    "## Start secrets section\n/dotfiles/key\n/dotfiles/alias\n## End secrets section";
  using box = new Sandbox({ ...LAYOUT, ".gitignore": ignored });
  const { warnings } = await install(box, { targets: ["vim"] });
  assert.match(warnings.join("\n"), /^2: dotfiles\/key is not decrypted.*$/);
  assert.equal(box.sh("cat dotfiles/key dotfiles/alias"), "alias\n");
});

Deno.test("a mistake in the layout is found before anything changes", async () => {
  const cases = [
    [{}, [], /no configs yet .* the hosts are laptop, server/],
    [{}, ["labtop"], /no host or config `labtop` \| did you mean `laptop`/],
    [{ "meta/hosts/server": "vim\npyton" }, ["server"], /^2: .*no config `pyton`.*`python`/],
    [{ "meta/configs/vim": "\nvin" }, ["server"], /^2: there is no part `vin`.*`vim`/],
    [{ "meta/configs/vim": "../base" }, ["server"], /^1: there is no part `..\/base`/],
    [{ "meta/configs/vim": "$(if true" }, ["server"], /bash cannot expand this config/],
    [{ ".current": "gone" }, [], /^1: there is no config `gone`/],
    [
      { "meta/configs/vim": "dependency=python", "meta/configs/python": "\ndependency=vim" },
      ["server"],
      /^2: these configs depend on each other: vim -> python -> vim/,
    ],
  ];
  for (const [files, targets, expected] of cases) {
    using box = new Sandbox({ ...LAYOUT, ...files });
    const repo = box.tree(box.repo);
    const { exitCode, errors } = await install(box, { targets });
    assert.match(errors.join("\n"), expected);
    assert.deepEqual([exitCode, box.tree(), box.tree(box.repo)], [2, {}, repo]);
  }
});

Deno.test("manage adds, sets, removes and updates the machine's configs", async () => {
  using box = new Sandbox(LAYOUT);
  await box.ok("--as manage add python vim");
  assert.deepEqual([box.tree(), current(box)], [VIM, ["python", "vim"]]);
  assert.equal(await box.ok("--as manage add -q shell/bash"), "");
  assert.equal(box.tree()[".bashrc"], "prompt\n");
  await box.ok("--as manage update");
  assert.equal(box.tree()[".bashrc"], "prompt\nalias\n");
  await box.ok("--as manage add -r python");
  assert.deepEqual(current(box), ["vim", "shell/bash"]);
  await box.ok("--as manage add --set vim");
  assert.deepEqual(current(box), ["vim"]);
});

Deno.test("manage restores, appends, saves and lists hosts", async () => {
  using box = new Sandbox({ ...LAYOUT, ".current": "python\n" });
  box.sh("git init -q");
  await box.ok("--as manage host server");
  await box.ok("--as manage host -a laptop");
  await box.ok("--as manage host -s both");
  await box.ok("--as manage host -s both");
  assert.equal(box.sh("git show HEAD:meta/hosts/both"), "vim\npython\nshell/bash\n");
  assert.equal(await box.ok("--as manage host -l"), "both\nlaptop\nserver\n");
  assert.equal(
    await box.ok("--as manage list -c -P"),
    "This machine:\n  - vim\n  - python\n  - shell/bash\n\n" +
      "Parts:\n  - bash/base\n  - bash/prompt\n  - python\n  - vim\n",
  );
});

Deno.test("manage exits with 1 for a bad call, and says what is git's work", async () => {
  using box = new Sandbox(LAYOUT);
  const cases = [
    ["secret reveal", /`secret` is git's work[^]*git secret reveal/],
    ["add", /needs the name of a config/],
    ["add laptop", /no config `laptop`[^]*is a host/],
    ["update -x", /no option `-x`/],
    ["host -s ../../escape", /cannot name a file in meta\/hosts/],
  ];
  for (const [args, expected] of cases) {
    assert.match(await box.fails(1, `--as manage ${args}`), expected);
  }
});
