// ConMan's format. Its parts are found (setup, shell_plugins), the machine's m4 expands them after
// a prelude (m4, computers, template), and what they ask for becomes rules (rules, project).

import { Problem } from "../../model/problem.ts";
import type { Format } from "../../model/project.ts";
import { openProject } from "./project.ts";
import { readSetup } from "./setup.ts";

export const conman: Format = async (request) => {
  const setup = await readSetup(request);
  const { ending, said } = setup.shell;
  if (ending) {
    throw new Problem(`a plugin ended the run while it was loading${said && `: ${said}`}`);
  }
  return await openProject(request, setup);
};
