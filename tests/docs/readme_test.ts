import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse } from "../../lib/formats/dmkfile/syntax/parse.ts";
import { quote } from "../support/pty.ts";
import { CHECKOUT, exists, Sandbox } from "../support/sandbox.ts";

const read = (path) => Deno.readTextFileSync(join(CHECKOUT, path));
const PAGES = globSync("docs/*.md", { cwd: CHECKOUT });
const blocks = (language) =>
  Array.from(read("README.md").matchAll(/^```(\w+)\n(.*?)^```/gms))
    .filter((block) => block[1] === language).map((block) => block[2]);

Deno.test("the README's path sets up a home, adopts, shows a diff and undoes", () => {
  using box = new Sandbox();
  // `--diff` exits with 1 for a difference.
  const dmk = `dmk() { ${quote(box.command())} "$@" || [ "$1" = --diff ]; }\n`;
  const output = box.sh(dmk + blocks("sh")[1], CHECKOUT);
  assert.match(output, /^\+# tuned\n[^]*^write +~\/.gitconfig[^]*^restore ~\/.gitconfig/m);
  const home = box.tree();
  assert.equal(home[".tmux.conf"], "-> $BOX/home/.dotfiles/tmux.conf");
  assert.match(home[".gitconfig"], /ff = only\n$/);
});

Deno.test("the README's Dmkfile parses", () => {
  assert.ok(parse({ path: "README.md", text: blocks("make")[0] }).length > 0);
});

Deno.test("the README lists every page, and every link leads somewhere", () => {
  assert.deepEqual(PAGES.filter((page) => !read("README.md").includes(`(${page})`)), []);
  const anchors = (page) =>
    Array.from(
      read(page).matchAll(/^#+ (.*)/gm),
      ([, title]) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-"),
    );
  for (const page of ["README.md", ...PAGES]) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\(([\w./-]*)(?:#(.*?))?\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      const leads = exists(join(CHECKOUT, target)) && (!anchor || anchors(target).includes(anchor));
      assert.ok(leads, `${page}: ${link}`);
    }
  }
});
