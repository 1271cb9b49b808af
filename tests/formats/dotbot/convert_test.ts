import assert from "node:assert/strict";
import { text } from "../../support/sandbox.ts";
import { dotbotBox, install } from "./support.ts";

const REPO = {
  a: "A\n",
  b: "B\n",
  "it's $x y": "",
  "d/x": "X\n",
  "d/y.conf": "Y\n",
  "d/.hidden": "",
  "d/in/z": "",
  "d/in/x": "",
  "vim/vimrc": "",
};

/** Converts, and checks that the Dmkfile makes the home that the configuration makes. */
async function convert(configuration: string, home = {}) {
  using before = dotbotBox(configuration, REPO, home);
  using after = dotbotBox(configuration, REPO, home);
  before.env.SHELL = after.env.SHELL = "bash";
  await install(before);
  const { code, stdout, stderr } = await after.dmk("--convert");
  assert.equal(code, 0, stderr);
  after.writeRepo({ Dmkfile: stdout });
  assert.deepEqual((await install(after)).errors, [], stdout);
  assert.deepEqual(after.tree(), before.tree(), stdout);
  assert.notDeepEqual(after.tree(), home);
  return { dmkfile: stdout, warnings: stderr };
}

Deno.test("an everyday configuration becomes a short Dmkfile", async () => {
  const { dmkfile, warnings } = await convert(
    text`
      - defaults: { link: { relink: true, create: true } }
      - clean: ['~']
      - create: { ~/.ssh: { mode: 0700 } }
      - link:
          ~/.a:
          ~/.config/: { glob: true, path: d/* }
          ~/.b: { if: '[[ -e b ]]', relative: true }
          ~/.mac: { if: 'false', path: b }
      - shell:
          - [touch ~/ran, Leaving a mark]
    `,
    { dead: "-> ../repo/gone" },
  );
  assert.equal(warnings, "");
  assert.equal(
    dmkfile.slice(dmkfile.indexOf("SHELL")),
    text`
      SHELL = bash

      ## Set up this home
      install:
          .clean ~

          .mkdir ~/.ssh --mode 700

          .link ~/.a a
          .link ~/.config/ d/* --exclude ".*"
          .maybe-b
          .maybe-mac

          # Leaving a mark
          touch ~/ran

      macro maybe-b:
          .accept [[ -e b ]]
          .link ~/.b b --relative

      macro maybe-mac:
          .accept false
          .link ~/.mac b
    `,
  );
});

Deno.test("commands stay apart, and their text and odd names mean what they meant", async () => {
  await convert(text`
    - link: { "~/it's $x y": , ~/hard: { path: a, type: hardlink, relative: true } }
    - shell:
        - cd ~ && X=1
        - false; echo "$X $(cat a) $$X" | tr -d 0-9 > ~/one
        - exit 0
        - |
          cat > ~/two <<END
          .link $(echo text)
            indented
          END
        - 'echo three > ~/three # why'
  `);
});

Deno.test("links that override or nest in others make the same home", async () => {
  await convert(text`
    - link: { ~/first: a, ~/last: a, ~/kept: a, ~/swapped: a, ~/.vim: vim, ~/.vim/extra: a }
    - link: { ~/first: b }
    - defaults: { link: { relink: true } }
    - link:
        ~/last: b
        ~/kept: { path: b, if: 'false' }
        ~/swapped: { path: b, if: 'true' }
  `);
});

Deno.test("a source that is missing does not end the recipe", async () => {
  await convert("- link: { ~/absent: , ~/a: }\n- shell: [touch made]\n- link: { ~/made: }");
});

Deno.test("env, condition, defer and concat carry over", async () => {
  const { warnings } = await convert(text`
    - env: { parts: d/in, out: $HOME/joined }
    - defer: [concat: { $out: [a, b], ~/globbed: { path: d/*, glob: true } }]
    - condition: { if: test -d $parts, then: [link: { ~/z: $parts/z }] }
    - condition: { if: 'false', then: [create: [~/never]] }
    - run_deferred:
  `);
  assert.equal(warnings, "");
});

Deno.test("what cannot carry over is a comment and a warning with its line", async () => {
  const { dmkfile, warnings } = await convert(text`
    - brew: [git]
    - link:
        ~/a: { force: true }
        ~/all: { glob: true, create: true, path: d/**, exclude: [d/in] }
  `);
  assert.match(dmkfile, /# Not converted: the directive `brew`/);
  assert.match(dmkfile, /\.link ~\/all\/in\/z d\/in\/z/);
  assert.match(warnings, /:1:3: .*`brew`[^]*:3:5: .*`force`[^]*:4:5: .*the glob d\/\*\*/);
});

Deno.test("a glob stays one, though its exclusions match inside a linked folder", async () => {
  const { dmkfile, warnings } = await convert(
    "- link: { ~/: { glob: true, path: d/*, exclude: [d/x, d/in/*] } }",
  );
  assert.match(dmkfile, /\.link ~\/ d\/\* --exclude "d\/\.\*" --exclude d\/x\n/);
  assert.equal(warnings, "");
});
