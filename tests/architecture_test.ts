// The rules of docs/architecture.md that the source itself can show.

import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { posix } from "node:path";
import { CHECKOUT } from "./support/sandbox.ts";

/** Besides itself `base` and `model`. */
const MAY_IMPORT = {
  cli: ["app", "formats", "engine", "report"],
  app: ["formats", "engine", "steps"],
  engine: ["steps", "system", "state"],
  system: ["state"],
  formats: [],
  report: [],
  steps: [],
  state: [],
  model: [],
  base: [],
};

const IMPORT = /^(?:import|export)( type)?\b[^;"]*?\bfrom "(.+?)"|\bimport\("(.+?)"\)/gm;

const modules = new Map(
  globSync(["cli.ts", "lib/**/*.ts"], { cwd: CHECKOUT }).map((name) => {
    const path = name.replaceAll("\\", "/");
    const code = Deno.readTextFileSync(`${CHECKOUT}/${path}`).replace(/^ *(\/\/|\/?\*).*/gm, "");
    const imports = Array.from(code.matchAll(IMPORT), ([, typeOnly, eager, lazy]) => {
      const to = eager ?? lazy;
      const target = to.startsWith(".") ? posix.join(posix.dirname(path), to) : to;
      return { target, isEager: !typeOnly && !lazy };
    });
    return [path, { code, imports }];
  }),
);

const layerOf = (path: string) => /^lib\/(\w+)\//.exec(path)?.[1];
const matching = (pattern: RegExp) =>
  [...modules].filter(([, { code }]) => pattern.test(code)).map(([path]) => path);

/** All that loading `path` loads. */
function loadedBy(...paths: string[]): string[] {
  const loaded = new Set(paths);
  for (const path of loaded) {
    for (const { target, isEager } of modules.get(path)?.imports ?? []) {
      if (isEager) loaded.add(target);
    }
  }
  return [...loaded];
}

Deno.test("imports point one way", () => {
  const crossings = [...modules].flatMap(([path, { imports }]) =>
    imports.map(({ target }) => ({ path, target, from: layerOf(path), to: layerOf(target) }))
  ).filter(({ from, to }) => from && to && from !== to);
  assert.ok(crossings.length > 100);
  const wrong = crossings.filter(({ from, to }) =>
    to !== "base" && (to !== "model" || from === "base") && !MAY_IMPORT[from].includes(to)
  );
  assert.deepEqual(wrong, []);
});

/** A path through `edges` that comes back to where it began, if there is one. */
function circleIn(edges: [string, string][]): string[] | undefined {
  const next = Map.groupBy(edges.filter(([from, to]) => from !== to), ([from]) => from);
  const cleared = new Set();
  const search = (node, trail) => {
    if (trail.includes(node)) return [...trail.slice(trail.indexOf(node)), node];
    if (cleared.has(node)) return undefined;
    for (const [, to] of next.get(node) ?? []) {
      const circle = search(to, [...trail, node]);
      if (circle) return circle;
    }
    cleared.add(node);
  };
  return [...next.keys()].map((node) => search(node, [])).find(Boolean);
}

const EDGES = [...modules].flatMap(([path, { imports }]) =>
  imports.filter(({ target }) => modules.has(target)).map(({ target }) => [path, target])
);

Deno.test("no files import each other in a circle, not even for types", () => {
  assert.deepEqual(circleIn([["a", "b"], ["b", "c"], ["c", "b"]]), ["b", "c", "b"]);
  assert.equal(circleIn(EDGES), undefined);
});

Deno.test("no neighbouring folders import each other in a circle", () => {
  const betweenFolders = EDGES.flatMap((pair) => {
    const [from, to] = pair.map((path) => path.split("/").slice(0, -1));
    const fork = from.findIndex((name, depth) => name !== to[depth]);
    if (fork === -1 || fork === to.length) return [];
    return [[from, to].map((names) => names.slice(0, fork + 1).join("/"))];
  });
  assert.ok(betweenFolders.length > 100);
  assert.equal(circleIn(betweenFolders), undefined);
});

Deno.test("only system and state write to the disk or start a process", () => {
  const effect =
    /Deno\.(write|remove(?!Signal)|rename|symlink|link|mkdir|makeTemp|chmod|copy|truncate|open(?!Sync\(OUTPUT)|create|Command)|"node:(fs|child_process)/;
  assert.deepEqual(new Set(matching(effect).map(layerOf)), new Set(["system", "state"]));
});

Deno.test("only report prints", () => {
  const printing = /\bconsole\.|Deno(\.std(out|err)|\[stream\])\)?\.write|openSync\(OUTPUT/;
  assert.deepEqual(new Set(matching(printing).map(layerOf)), new Set(["report"]));
});

Deno.test("each library is imported in one module", () => {
  const libraries = [...modules.values()].flatMap(({ imports }) => imports)
    .map(({ target }) => target).filter((target) => target.startsWith("npm:"));
  assert.ok(libraries.length > 0);
  assert.deepEqual(libraries, [...new Set(libraries)]);
});

Deno.test("a build, on a terminal or not, loads no library before it needs one", () => {
  const formats = ["dmkfile", "dotbot", "homemaker", "conman"];
  const loaded = loadedBy(
    "cli.ts",
    "lib/report/screen.ts",
    ...formats.map((format) => `lib/formats/${format}/mod.ts`),
  );
  assert.ok(loaded.includes("lib/system/real_system.ts"));
  assert.deepEqual(loaded.filter((path) => /^(npm|node):/.test(path)), []);
});
