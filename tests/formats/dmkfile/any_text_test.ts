import assert from "node:assert/strict";
import { requestFor } from "../../../lib/app/project.ts";
import { inWorkspace } from "../../../lib/engine/context/workspace.ts";
import { dmkfile } from "../../../lib/formats/dmkfile/mod.ts";
import { Problem } from "../../../lib/model/problem.ts";
import { fc, seeded } from "../../support/property.ts";
import { Sandbox } from "../../support/sandbox.ts";

const TOKENS = [
  ..."\n\n\n\t   ::=\"'`\\$#~%*|&;![](){}<>@-+.é\u00a0",
  ..."a b A ARGS SHELL a.x ~/a linux __proto__ constructor -- --mode --exclude 600 E".split(" "),
  ..."+= ?= != := << <<- $( ${ $(( $$ $@ $< $* $(A) $(1) $(ARGS) ${A:- [linux] [!a]".split(" "),
  ..."host macro group export secret include -include data ifeq .PHONY".split(" ").map((w) =>
    `\n${w} `
  ),
  ..."link copy git env lock reject onchange a toString".split(" ").map((name) => `\n  .${name} `),
  ...["\na:", "\nA = ", "\n%.x: %", "\nmacro a:", "\n  ", "\n  E\n", "\\\n"],
];
const soup = fc.array(fc.constantFrom(...TOKENS), { maxLength: 12 }).map((all) => all.join(""));

const SOUND = [
  "A = a ~/b\nsecret B != b $(A)\ngroup g = linux\nhost h: a\n",
  "a [g]: b.x | b\n  .a a $(B)\n  -cat <<E\n  $@\n  E\n",
  "macro a: b\n  [g] .link $(1) Dmk* --exclude $(2)\n",
  '%.x: Dmkfile\n  .reject echo "$*"\n  .copy\nb:\n',
].join("");
const damaged = fc.tuple(fc.nat(SOUND.length), fc.nat(5), soup)
  .map(([at, cut, insert]) => SOUND.slice(0, at) + insert.slice(0, 12) + SOUND.slice(at + cut));

Deno.test("any text becomes a graph, or a diagnostic that points into it", async () => {
  using box = new Sandbox();
  const file = `${box.repo}/Dmkfile`;
  const outcomes = { graph: 0, diagnostic: 0 };
  // Random text is never run: `!=` gets a made-up answer, and the graph is not built.
  const capture = () => Promise.resolve({ code: 0, stdout: new Uint8Array([97]), stderr: "" });
  let workspace;
  await inWorkspace(
    { cwd: box.repo, env: box.env },
    (opened) => Promise.resolve(workspace = opened),
  );

  const texts = fc.oneof(
    soup,
    soup.map((text) => `h:\n  ${text}`),
    damaged,
    fc.string({ unit: "binary" }),
  );
  await fc.assert(
    fc.asyncProperty(texts, async (text) => {
      Deno.writeTextFileSync(file, text);
      try {
        const request = requestFor({ ...workspace, capture }, file, { targets: ["h"] });
        await (await dmkfile(request)).graph();
        outcomes.graph++;
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        const { offset = 0 } = error.details.span ?? {};
        assert.ok(offset >= 0 && offset <= text.length);
        outcomes.diagnostic++;
      }
    }),
    seeded(1500),
  );
  assert.ok(outcomes.graph > 150 && outcomes.diagnostic > 150, JSON.stringify(outcomes));
});
