// Adds `create` and `link` directives to the end of a Dotbot configuration.

import { octal } from "../../base/modes.ts";
import { below, dirname, extname, relative, withSlashes } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import { readSource } from "../../model/read_source.ts";
import { type Amender, appended } from "../amendment.ts";
import { argumentsFor } from "./find/arguments.ts";

export const amend: Amender = (request, steps, into) => {
  const { file, machine: { files, home } } = request;
  const base = files.resolve(argumentsFor(request).base);
  if (into !== undefined) throw new Problem("a Dotbot configuration has no tasks for `--into`");
  const { text } = readSource(files, file);
  if (extname(file) === ".json" || /^\s*\[/.test(text.replace(/^\s*(#|---).*/gm, ""))) {
    throw new Problem(
      "`--adopt` adds to a Dotbot configuration only if that is a YAML block list",
      {
        hint: "`dmk --convert` prints this one as a Dmkfile",
      },
    );
  }
  const margin = /^( *)- /m.exec(text)?.[1] ?? "";
  const folders = steps.filter(({ name }) => name === "mkdir").flatMap(({ path, mode }) => [
    `    ${scalar(withSlashes(`~/${below(home, path)}`))}:`,
    `      mode: 0${octal(mode!)}`,
  ]);
  const links = steps.flatMap(({ path, source }) => {
    if (source === undefined) return [];
    const [name, from] = [`~/${below(home, path)}`, relative(base, source)].map(
      withSlashes,
    ).map(scalar);
    // Dotbot makes a link's folder only when it is told to.
    return dirname(path) === home
      ? [`    ${name}: ${from}`]
      : [`    ${name}:`, `      path: ${from}`, "      create: true"];
  });
  const lines = Object.entries({ create: folders, link: links })
    .flatMap(([directive, entries]) => entries.length > 0 ? [`- ${directive}:`, ...entries] : [])
    .map((line) => margin + line).join("\n");
  return Promise.resolve({ file, insertions: [appended(text, `\n${lines}`)], rule: "install" });
};

/** YAML 1.1 reads words such as `yes`, `null` and `010` as something other than text. */
function scalar(text: string): string {
  const isPlain = /^(~\/|[a-z_])[\w./-]*$/i.test(text) &&
    !/^(y|n|yes|no|on|off|true|false|null)$/i.test(text);
  return isPlain ? text : JSON.stringify(text);
}
