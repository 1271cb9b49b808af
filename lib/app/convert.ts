// Writes a Dmkfile for a repository: from another tool's configuration, or else from the home's links.

import { absolute, child, dirname, relative, tilde, within } from "../base/paths.ts";
import { shellWord } from "../base/shell_text.ts";
import type { Workspace } from "../engine/context/workspace.ts";
import { findLinks, type Search } from "../engine/find_links.ts";
import { configurationIn, formatOf } from "../formats/detect.ts";
import { Problem } from "../model/problem.ts";
import type { LoadRequest } from "../model/project.ts";
import { dotbotFileIn, unchosenProblem } from "./dotbot_search.ts";
import { findRuleFile, type ProjectOptions, requestFor } from "./project.ts";

const USUAL_SEARCH: Search = { settingsDepth: 6, otherDepth: 3, mostNames: Infinity };

/**
 * Only the named file or folder counts, or else the working folder: never one further up, or the one
 * that was built last. `dmk --convert > Dmkfile` makes the Dmkfile first, so an empty one is ignored.
 */
export async function convert(
  workspace: Workspace,
  { file: named = workspace.cwd, variables }: Pick<ProjectOptions, "file" | "variables">,
): Promise<string> {
  const { files, cwd } = workspace;
  const path = files.resolve(absolute(cwd, named));
  const isFolder = files.look(path)?.kind === "folder";
  const file = isFolder ? sourceIn(workspace, path) : findRuleFile(workspace, named);
  return file === undefined
    ? await fromLinks(workspace, path, variables?.DEPTH)
    : await fromFile(requestFor(workspace, file, { variables }));
}

function sourceIn(workspace: Workspace, folder: string): string | undefined {
  const { files } = workspace;
  const dmkfile = child(folder, "Dmkfile");
  return configurationIn(files, folder) ?? dotbotFileIn(workspace, folder) ??
    (files.follow(dmkfile)?.size ? dmkfile : undefined);
}

async function fromLinks(workspace: Workspace, root: string, depth?: string): Promise<string> {
  const { files, home } = workspace;
  if (within(root, files.resolve(home))) {
    const relation = root === files.resolve(home) ? "is" : "holds";
    throw new Problem(`${root} ${relation} the home, and has no configuration to convert`, {
      hint: "go to your dotfiles folder, or name it: `dmk --convert DIR`",
    });
  }
  const search = searchOf(depth);
  const { settingsDepth, otherDepth } = search;
  const searched = `dmk looked ${settingsDepth} levels deep${
    settingsDepth === otherDepth ? "" : ` in dot folders, ${otherDepth} in others`
  }, and further where names match this folder's.`;
  const links = findLinks(workspace, root, search);
  const unchosen = unchosenProblem(workspace, root);
  if (!links.some(({ source }) => files.look(source))) {
    throw unchosen ?? new Problem(
      `${
        tilde(home, root)
      } has no Dotbot or Homemaker configuration, and no link in the home leads into it`,
      {
        hint: "link its files first, as you do now with `stow`, `rcup` or `make`; " +
          `for links more than ${otherDepth} levels deep, add \`DEPTH=${settingsDepth + 4}\``,
      },
    );
  }
  if (unchosen) {
    const message =
      `${unchosen.message}, so only the links in your home are converted, and none of its commands`;
    const hint = "to convert a configuration whole, name it: `dmk --convert FILE`; " +
      "or run one of these in that folder, and convert again";
    workspace.warn(new Problem(message, { ...unchosen.details, hint }));
  }
  const { convertLinks } = await import("../formats/links/convert.ts");
  const request = requestFor(workspace, child(root, "Dmkfile"), {});
  return await convertLinks(request, links, searched);
}

function searchOf(depth: string | undefined): Search {
  if (depth === undefined) return USUAL_SEARCH;
  if (!/^[1-9]\d*$/.test(depth)) {
    throw new Problem(`\`DEPTH\` takes a whole number from 1 up, not \`${depth}\``);
  }
  return { ...USUAL_SEARCH, settingsDepth: Number(depth), otherDepth: Number(depth) };
}

async function fromFile(request: LoadRequest): Promise<string> {
  const { file, machine } = request;
  const format = formatOf(machine.files, file);
  switch (format) {
    case "dotbot":
      return await (await import("../formats/dotbot/convert.ts")).convertDotbot(request);
    case "homemaker":
      return await (await import("../formats/homemaker/convert/mod.ts")).convertHomemaker(
        request,
      );
    case "dmkfile":
      throw new Problem(`${tilde(machine.home, file)} is a Dmkfile already`);
    case "parts":
    case "conman":
      throw new Problem(
        `\`--convert\` reads a Dotbot or Homemaker file, and this is ${
          format === "parts" ? "a folder of parts" : "a ConMan repository"
        }`,
        {
          hint: format === "parts"
            ? `name one part: \`dmk --convert ${
              shellWord(relative(machine.cwd, child(dirname(file), "meta/parts/NAME.yaml")))
            }\``
            : "dmk builds it as it is",
        },
      );
  }
}
