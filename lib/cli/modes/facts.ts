// `--facts`

import { loadProject } from "../../app/project.ts";
import type { Workspace } from "../../engine/workspace.ts";
import { Problem } from "../../graph/problem.ts";
import type { Project } from "../../graph/project.ts";
import { print, printTable } from "../../report/output.ts";
import { conduct } from "../conduct.ts";
import type { Invocation } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await conduct(invocation, async (workspace) => {
    const project = await loadProject(workspace, invocation).catch((error) => {
      // The machine has facts even where there is no rule file yet.
      if (error instanceof Problem && !error.details.span && !invocation.file) return undefined;
      throw error;
    });
    const { facts, tags } = { ...ofMachine(workspace), ...(project?.facts && project) };
    if (invocation.json) return print(`${JSON.stringify({ type: "facts", facts, tags })}\n`);
    printTable([...Object.entries(facts ?? {}), ["tags", tags?.join(" ") ?? ""]]);
  }, { style: "errors" });
  return exitCode;
}

function ofMachine(workspace: Workspace): Pick<Project, "facts" | "tags"> {
  const { os, distro, arch, hostname, user, like, wsl } = workspace.facts();
  return {
    facts: {
      OS: os,
      DISTRO: distro,
      ARCH: arch,
      HOSTNAME: hostname,
      USER: user,
      HOME: workspace.home,
    },
    tags: [os, arch, distro, ...like, wsl ? "wsl" : ""].filter(Boolean),
  };
}
