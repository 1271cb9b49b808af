import assert from "node:assert/strict";
import { buildIn, built, printed, refusal } from "../support/in_process.ts";
import { withAge } from "../support/needing.ts";
import { Sandbox, text } from "../support/sandbox.ts";

/** A sandbox with a key in the home, and `plain` sealed for it by the `age` program. */
function sealed(Dmkfile: string, plain: string | Uint8Array = "hunter2\n") {
  const box = new Sandbox({ Dmkfile: `AGE_IDENTITY ?= ~/key\n${Dmkfile}` }, { plain });
  box.sh(
    "age-keygen -o ~/key; age -e -i ~/key -o s.age ~/plain; age -e -a -i ~/key -o s.asc ~/plain",
  );
  box.sh("rm ~/plain");
  return box;
}

/** All that a run printed, on both streams. */
async function said(box, args) {
  const { stdout, stderr } = await box.dmk(args);
  return stdout + stderr;
}

/** The state, less the backups, which hold displaced files as they were. */
const records = (box) =>
  box.sh("grep -r '' . --exclude-dir=backups --exclude-dir=backup", box.state);

withAge.test("`.decrypt` opens what `age` sealed, binary or armored, into a private file", async () => {
  const bytes = Uint8Array.from({ length: 200_000 }, (_, index) => index * 7);
  using box = sealed("all:\n  .decrypt ~/a s.age\n  .decrypt ~/b s.asc --mode 400\n", bytes);
  box.sh("sed -i.old 's/$/\r/' s.asc");
  await box.ok();
  for (const name of ["a", "b"]) assert.deepEqual(Deno.readFileSync(`${box.home}/${name}`), bytes);
  assert.deepEqual([box.mode("a"), box.mode("b")], [0o600, 0o400]);
  box.sh("rm ~/key");
  assert.equal(await box.ok(), "Nothing to do.\n", "an unchanged file needs no key");
});

withAge.test("a wrong key, a damaged file and a bad identity each say so, and write nothing", async () => {
  using box = sealed("all:\n  .decrypt ~/out $(FILE)\n");
  box.sh("age-keygen -o other; head -c 200 s.age > cut; echo AGE-SECRET-KEY-1TYPO > typo");
  const error = async (FILE, AGE_IDENTITY) =>
    (await buildIn(box, { variables: { FILE, AGE_IDENTITY } })).errors[0];
  assert.match(await error("s.age", "other"), /not encrypted for any key in \S+other/);
  assert.match(await error("cut", "~/key"), /damaged, or not an age file/);
  assert.match(await error("s.age", "typo"), /^(?!.*TYPO).*is not an age identity file/);
  assert.match(await error("s.age", "none"), /identity file \S+none does not exist/);
  assert.match(await error("s.age", ""), /needs an identity file/);
  assert.deepEqual(Object.keys(box.tree()), ["key"]);
});

withAge.test("decrypted text stays out of diffs, JSON and the state, also once it is used", async () => {
  using box = sealed(text`
    all:
        .decrypt ~/a s.age
        .copy ~/b ~/a
        .concat ~/c ~/a Dmkfile
        .template ~/d ~/a
  `);
  let output = await said(box, "--diff") + await said(box, "--json");
  assert.equal(box.tree().d, "hunter2\n");
  box.sh("for f in a b c d; do echo edit >> ~/$f; done");
  output += await said(box, "--diff") + await said(box, "--json");
  assert.match(output, /conflict/);
  assert.doesNotMatch(output + records(box), /hunter2/);
});

Deno.test("a secret is masked wherever it would be shown, and kept out of the state", async () => {
  using box = new Sandbox({
    netrc: "password {{ TOKEN | upcase }} {{ GIVEN }}\n",
    Dmkfile: text`
      secret TOKEN != cat ~/vault
      secret GIVEN ?= none
      all: ~/script
          .template ~/.netrc netrc --mode 600
          echo $(TOKEN) $(GIVEN); echo "<$(TOKEN)>" >&2
          .git ~/x "$(TOKEN)"
      ~/script:
          echo $(TOKEN) $(GIVEN) > $@
    `,
  }, { vault: "hunter2\n" });
  box.env.GIVEN = "it's swordfish";
  let output = "";
  for (const args of ["--diff", "-nv", "-v", "--json", "--history"]) {
    output += await said(box, args);
  }
  assert.equal(box.tree().script, "hunter2 it's swordfish\n");
  assert.equal(box.tree()[".netrc"], "password HUNTER2 it's swordfish\n");
  box.writeHome({ vault: "rotated\n" });
  output += await said(box, "--diff");
  assert.match(output, /^<\*\*\*>$/m);
  assert.doesNotMatch(output + records(box), /hunter2|swordfish|rotated/i);
});

Deno.test("a secret is not asked for by a rule that is fresh", async () => {
  using box = new Sandbox({
    Dmkfile: "secret S != echo asked | tee -a ~/log\n~/a:\n  : $(S) > $@",
  });
  await built(box);
  await built(box);
  assert.deepEqual(box.tree(), { a: "", log: "asked\n" });
});

Deno.test("what a `!=` makes of a secret is a secret", async () => {
  const Dmkfile = "secret S != echo hunter2\nB != echo $(S) | tr a-z A-Z\nall:\n  echo is $(B)";
  assert.equal(await printed(Dmkfile), "is ***\n");
});

Deno.test("a secret is refused in a name that the records would hold", async () => {
  const rules = ["a:\n  .mkdir ~/$(S)", "a:\n  .copy ~/a $(S)", "~/$(S):\n  true", "a: ~/$(S)"];
  for (const rule of rules) {
    assert.match(await refusal(`secret S != echo x\n${rule}`), /a secret cannot be part of a path/);
  }
});

Deno.test("a private file shows neither through a template's include nor in its error", async () => {
  using box = new Sandbox({
    t: '{% include "key" %}',
    key: { text: "hunter2\n", mode: 0o600 },
    Dmkfile: "a:\n  .template ~/a t\nb:\n  .template ~/b ~/token\n",
  }, { token: { text: "hunter2\n", mode: 0o600 } });
  assert.equal(await said(box, "--diff"), "~/a: differs; it holds a secret, so it is not shown\n");
  box.sh("echo 'hunter2 {{ hunter2 }}' >> ~/token");
  const output = await said(box, "b") + await said(box, "b --json");
  assert.match(output, /cannot render line 2 of .*token/);
  assert.doesNotMatch(output, /hunter2/);
});

Deno.test("a file made from a secret stays out of diffs when included, whatever its mode", async () => {
  using box = new Sandbox({
    inner: "{{ S }}",
    outer: '{% include "made" %}',
    Dmkfile:
      "secret S != echo hunter2\na:\n  .template made inner --mode 644\nb:\n  .template ~/b outer\n",
  });
  await built(box);
  assert.equal(
    await said(box, "--diff b"),
    "~/b: differs; it holds a secret, so it is not shown\n",
  );
});
