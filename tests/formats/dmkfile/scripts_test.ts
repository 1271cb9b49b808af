import assert from "node:assert/strict";
import { buildIn, built, printed } from "../../support/in_process.ts";
import { needing } from "../../support/needing.ts";
import { fc, seeded } from "../../support/property.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

Deno.test("a run of lines is one script, in which every other `$` is the shell's", async () => {
  const Dmkfile = text`
    all:
        cd /
        # It's a comment, so $(UNDEFINED) is not looked up.

        if [ -n "$PWD" ]; then
            echo "$PWD $(echo sub) $((1 + 2)) $?" | awk '{print $1, $2, $3, $4}'
        fi
        case y in
            [yY] | yes) echo case ;;
        esac
        f() { echo "$$@" $1; }; f a b
        echo 'two
        lines' one \
        .link line
  `;
  assert.equal(await printed(Dmkfile), "/ sub 3 0\ncase\na b a\ntwo\nlines one .link line\n");
});

Deno.test("a here-document keeps its text, less the recipe's indentation", async () => {
  const Dmkfile = text`
    V = "it's \$HOME"
    all:
        cat <<END
        .link a b
        @- [linux] # $(V) $USER

          END
        END
        cat <<-'END'
            $(V) $USER \`x\` \
              deeper
            END
  `;
  assert.equal(
    await printed(Dmkfile),
    ".link a b\n@- [linux] # it's $HOME tester\n\n  END\nit's $HOME $USER `x` \\\n  deeper\n",
  );
});

Deno.test("a failure ends the script, names its rule and line, and shows its output", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .mkdir ~/a\n  echo why; false\n  touch ~/no\n" });
  const { code, stdout, stderr } = await box.dmk("-q");
  assert.equal(code, 1);
  assert.match(stdout + stderr, /^why$/m);
  assert.match(stderr, /the script of `all` failed with status 1/);
  assert.match(stderr, /Dmkfile:3:3/);
  assert.deepEqual(box.tree(), { "a/": "" });
});

Deno.test("`-` ignores the failure of its line or block, and of no other", async () => {
  for (const indent of ["", "  "]) {
    using box = new Sandbox({
      Dmkfile: text`
        all:
            -false
            -@if false; then
            ${indent}true
            fi
            -for i in 1 2; do
            ${indent}false
            done
            echo reached
            false
            echo not reached
      `,
    });
    const { exitCode, output } = await buildIn(box);
    assert.deepEqual([exitCode, output], [1, "reached\n"]);
  }
});

Deno.test("`@` keeps a line out of what is shown", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  @: hidden\n  : shown\n  .env A\n  @: quiet\n" });
  const output = await box.ok();
  assert.match(output, /: shown/);
  assert.doesNotMatch(output, /hidden|quiet/);
});

Deno.test("a step inside a shell's block gets a warning that says why it fails", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  if true; then\n    .mkdir ~/a\n  fi\nb:\n  if true; then\n  .mkdir ~/b\n  fi\n",
  });
  const { warnings } = await built(box, { targets: ["a", "b"], dryRun: true });
  assert.match(warnings[0], /^Dmkfile:3:5: `.mkdir` goes to the shell here/);
  assert.match(warnings[1], /^Dmkfile:7:3: this step ends the script above it/);
});

const withZsh = needing("zsh");
withZsh.test("SHELL in the file picks the shell, and the environment's is ignored", async () => {
  const recipe = 'all:\n  echo "${ZSH_NAME:-${BASH_VERSION:+bash}}"\n';
  assert.equal(await printed(`SHELL = bash\n${recipe}`), "bash\n");
  assert.equal(await printed(`SHELL ?= zsh\n${recipe}`, { env: { SHELL: "bash" } }), "zsh\n");
  assert.match(
    await printed("SHELL += -u\nall:\n  echo $-", { env: { SHELL: "no" } }),
    /e.*u|u.*e/,
  );
  using box = new Sandbox({ Dmkfile: "SHELL = bash -o pipefail\nall:\n  false | true\n  echo no" });
  const { exitCode, output } = await buildIn(box);
  assert.deepEqual([exitCode, output], [1, ""]);
});

Deno.test("`SHELL = dax` runs scripts, probes and `!=` with no program on the PATH", async () => {
  using box = new Sandbox({
    in: "text\n",
    Dmkfile: text`
      SHELL = dax
      WORD != echo word
      ~/a/out: in
          .reject test -f missing
          -false
          cat $< > $@ && echo $(WORD) >> $@
          false
          echo not reached > $@
    `,
  });
  assert.match(await box.fails(1, [], { env: { PATH: "/nowhere" } }), /failed with status 1/);
  assert.deepEqual(box.tree(), { "a/out": "text\nword\n" });
});

Deno.test("a script that dax cannot read says what dax lacks", async () => {
  using box = new Sandbox({ Dmkfile: "SHELL = dax\nall:\n  if true; then echo; fi\n" });
  assert.match((await buildIn(box)).errors[0], /^Dmkfile:3:3: the portable shell .*has no `if`/s);
});

Deno.test("`$<` and `$@` work bare or quoted on a name full of syntax", async () => {
  const name = 'it\'s $(touch x); `y` "z" *';
  using box = new Sandbox({
    [`in/${name}`]: "text",
    Dmkfile: `all: ~/a ~/b ~/c\n~/a: in/*\n  cp $< $@\n~/b: in/*\n  cp "$<" "$@"\n` +
      "~/c: in/*\n  cp '$<' '$@'\n",
  });
  await box.ok();
  assert.deepEqual(box.tree(), { a: "text", b: "text", c: "text" });
  assert.deepEqual(Object.keys(box.tree(box.repo)).sort(), ["Dmkfile", `in/${name}`]);
});

Deno.test("a list after `NAME=` is one word, so none of it is run", async () => {
  const Dmkfile = 'L = a echo ran\nall:\n  x=$(L)\n  y=/$(L)/$(L) z=1\n  echo "$x|$y"\n';
  assert.equal(await printed(Dmkfile), "a echo ran|/a echo ran/a echo ran\n");
});

Deno.test("only a number goes into the shell's arithmetic", async () => {
  using box = new Sandbox({ Dmkfile: "SHELL = bash\nall:\n  echo $(( $(N) + 1 ))\n" });
  assert.equal((await built(box, { variables: { N: "2" } })).output, "3\n");
  const { errors } = await buildIn(box, { variables: { N: "a[$(touch ~/x)]" } });
  assert.deepEqual(errors, ["Dmkfile:3:12: a value inside `$(( ))` must be a whole number"]);
  assert.deepEqual(box.tree(), {});
});

Deno.test("a value too large for a command line still reaches the script", async () => {
  const Dmkfile = `BIG = ${"x".repeat(3e5)}\nall:\n  printf %s $(BIG) | wc -c\n`;
  assert.equal(Number(await printed(Dmkfile)), 3e5);
});

const SYNTAX = [..."'\"`$\\*?[]{}()<>|&;#~!%=-  \t\né😀a", "$(x)", "${x}", "$$", "$@", "END", "\r"];
const word = fc.array(fc.constantFrom(...SYNTAX), { maxLength: 8 }).map((parts) => parts.join(""));

const EVERY_SHELL = {
  "$(V)": (v) => v,
  "a$(V)b": (v) => `a${v}b`,
  '"a $(V) b"': (v) => `a ${v} b`,
  "'a $(V)$(V) b'": (v) => `a ${v}${v} b`,
  "k=$(V)": (v) => `k=${v}`,
};

for (const shell of ["sh", "bash", "zsh", "fish", "dax"]) {
  const withShell = needing(shell === "dax" ? "sh" : shell);
  withShell.test(`any word reaches a ${shell} script unchanged, however it is quoted`, async () => {
    const forms = Object.entries(EVERY_SHELL);
    const hasDocuments = !["fish", "dax"].includes(shell);
    const documents = "  cat <<END\n  $(V)|\n  END\n  cat <<'END'\n  $(V)|\n  END\n" +
      `  printf '%s\\n' "$(printf '%s|' $(V))"\n`;
    const recipe = `  printf '%s|' ${forms.map(([form]) => form).join(" ")}\n`;
    await fc.assert(
      fc.asyncProperty(fc.array(word, { minLength: 10, maxLength: 10 }), async (words) => {
        const env = Object.fromEntries(words.map((word, index) => [`V${index}`, word]));
        const script = Object.keys(env).map((name) =>
          (recipe + (hasDocuments ? documents : "")).replaceAll("$(V)", `$(${name})`)
        );
        const expected = words.map((word) =>
          forms.map(([, form]) => `${form(word)}|`).join("") +
          (hasDocuments ? `${word}|\n`.repeat(3) : "")
        );
        const Dmkfile = `SHELL = ${shell}\nall:\n${script.join("")}`;
        assert.equal(
          await printed(Dmkfile, { env: { ...env, LANG: "C.UTF-8" } }),
          expected.join(""),
        );
      }),
      seeded(shell === "dax" ? 6 : 10),
    );
  });
}
