// `--convert`

import { findRuleFile, requestFor } from "../../app/project.ts";
import { tilde } from "../../base/paths.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { configurationIn, formatOf } from "../../formats/detect.ts";
import { Problem } from "../../model/problem.ts";
import type { LoadRequest } from "../../model/project.ts";
import { printJson } from "../../report/json.ts";
import { print } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const [named = invocation.file, ...others] = invocation.targets;
    if (others.length > 0 || (invocation.targets.length > 0 && invocation.file !== undefined)) {
      throw new Problem("`--convert` takes one file");
    }
    const file = findRuleFile(workspace, named ?? found(workspace));
    const text = await convert(requestFor(workspace, file, { variables: invocation.variables }));
    if (invocation.json) printJson([{ type: "dmkfile", text }]);
    else print(text);
  }, { style: "errors" });
  return exitCode;
}

/** `dmk --convert > Dmkfile` makes the Dmkfile before dmk starts, so that one must not count. */
function found({ files, cwd, home }: Workspace): string {
  const file = configurationIn(files, cwd);
  if (file) return file;
  throw new Problem(`no Dotbot or Homemaker configuration in ${tilde(home, cwd)}`, {
    hint: "go to its folder, or name it: `dmk --convert FILE`",
  });
}

async function convert(request: LoadRequest): Promise<string> {
  const { file, machine } = request;
  const format = formatOf(machine.files, file);
  switch (format) {
    case "dotbot":
      return await (await import("../../formats/dotbot/convert.ts")).convertDotbot(request);
    case "homemaker":
      return await (await import("../../formats/homemaker/convert/mod.ts")).convertHomemaker(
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
            ? "name one part: `dmk --convert meta/parts/NAME.yaml`"
            : "dmk builds it as it is",
        },
      );
  }
}
