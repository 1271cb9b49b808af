// Rules as a Mermaid flowchart or a Graphviz digraph. An arrow leads from a rule to what it needs.

import { escapeControls } from "./output.ts";

export interface Drawn {
  readonly name: string;
  readonly kind: "host" | "task" | "file";
  readonly needs: readonly string[];
  readonly inputs: readonly string[];
}

type Shape = Drawn["kind"] | "input";

const BRACKETS = { host: ["{{", "}}"], task: ["(", ")"], file: ["[", "]"], input: ["[/", "/]"] };
const ATTRIBUTES = {
  host: "shape=hexagon",
  task: "shape=box, style=rounded",
  file: "shape=box",
  input: "shape=parallelogram",
};

export function mermaid(rules: readonly Drawn[]): string {
  // Inside quotes Mermaid still reads HTML, Markdown and its own `#name;` codes.
  const label = (name: string) =>
    escapeControls(name).replace(
      /["#&<>`*\\$]|(?<![\p{L}\p{N}])_/gu,
      (sign) => `#${sign.charCodeAt(0)};`,
    );
  const lines = draw(
    rules,
    (id, name, shape) => `${id}${BRACKETS[shape][0]}"${label(name)}"${BRACKETS[shape][1]}`,
    (from, to) => `${from} --> ${to}`,
  );
  return `flowchart LR\n${lines}`;
}

export function dot(rules: readonly Drawn[]): string {
  const label = (name: string) =>
    escapeControls(name).replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;");
  const lines = draw(
    rules,
    (id, name, shape) => `${id} [label="${label(name)}", ${ATTRIBUTES[shape]}];`,
    (from, to) => `${from} -> ${to};`,
  );
  return `digraph dmk {\n  rankdir=LR;\n${lines}}\n`;
}

/** Nodes are numbered, since a rule may be called anything, `end` or `graph` included. */
function draw(
  rules: readonly Drawn[],
  node: (id: string, name: string, shape: Shape) => string,
  edge: (from: string, to: string) => string,
): string {
  const ruleIds = new Map(rules.map(({ name }, index) => [name, `r${index}`]));
  const files = new Set(rules.flatMap(({ inputs }) => inputs));
  const fileIds = new Map(Array.from(files, (name, index) => [name, `f${index}`]));
  return [
    ...rules.map(({ name, kind }) => node(ruleIds.get(name)!, name, kind)),
    ...Array.from(fileIds, ([name, id]) => node(id, name, "input")),
    ...rules.flatMap(({ name, needs, inputs }) =>
      [...needs.map((need) => ruleIds.get(need)!), ...inputs.map((file) => fileIds.get(file)!)]
        .map((to) => edge(ruleIds.get(name)!, to))
    ),
  ].map((line) => `  ${line}\n`).join("");
}
