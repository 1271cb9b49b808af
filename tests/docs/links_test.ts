import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { dirname, join } from "node:path";
import { CHECKOUT, exists } from "../support/sandbox.ts";
import { readPage, sectionsOf } from "./examples.ts";

const find = (...patterns) => globSync(patterns, { cwd: CHECKOUT });

/** Whether a path from the checkout exists, and has a heading that GitHub gives this anchor. */
function resolves(path, anchor) {
  const anchorOf = ({ title }) => title.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-");
  return exists(join(CHECKOUT, path)) &&
    (!anchor || sectionsOf(readPage(path)).map(anchorOf).includes(anchor));
}

Deno.test("every link and anchor in the README, the docs and the examples resolves", () => {
  const broken = find("README.md", "docs/*.md", "examples/**/*.md").flatMap((page) =>
    [...readPage(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => !resolves(path ? join(dirname(page), path) : page, anchor))
      .map(([link]) => `${page}: ${link}`)
  );
  assert.deepEqual(broken, []);
});

Deno.test("every page that the code names exists, and every module that the docs name", () => {
  const broken = find("*.ts", "{lib,scripts}/**/*.ts", "docs/*.md").flatMap((file) =>
    [...readPage(file).matchAll(/\b(docs\/[\w-]+\.md|lib\/[\w/]+\.ts)(?:#([\w-]+))?/g)]
      .filter(([, path, anchor]) => !resolves(path, anchor))
      .map(([name]) => `${file}: ${name}`)
  );
  assert.deepEqual(broken, []);
});
