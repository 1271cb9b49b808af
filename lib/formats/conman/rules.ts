// Turns expanded templates into rules, one each.

import { tilde } from "../../base/paths.ts";
import type { Change } from "../../model/change.ts";
import type { LateContext, Rule, Step } from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import { binaryChanges } from "./binary.ts";
import {
  type ConfigFile,
  configFileChange,
  copyChange,
  executableChanges,
  isInstalled,
} from "./config_file.ts";
import type { Request } from "./request.ts";
import type { Setup } from "./setup.ts";
import { pluginCommand } from "./shell_plugins.ts";
import type { Template } from "./template.ts";

/** What all templates ask for together. Knowing it, each path is written once and stays so. */
interface Overview {
  readonly setup: Setup;
  readonly home: string;
  /** For each generated path, the last request for it, which is the one that counts. */
  readonly winners: ReadonlyMap<string, { request: Request; template: Template }>;
  readonly executables: ReadonlySet<string>;
  readonly unwanted: ReadonlySet<string>;
}

export function rulesOf(templates: readonly Template[], setup: Setup, home: string): Rule[] {
  const all = templates.flatMap((template) =>
    template.requests.map((request) => ({ request, template }))
  );
  const ofKind = (kind: "file" | "executable" | "unwanted") =>
    all.flatMap((entry) =>
      entry.request.kind === kind ? [[entry.request.path, entry] as const] : []
    );
  const overview: Overview = {
    setup,
    home,
    winners: new Map(ofKind("file")),
    executables: new Set(ofKind("executable").map(([path]) => path)),
    unwanted: new Set(ofKind("unwanted").map(([path]) => path)),
  };
  return templates.map((template) => ({
    name: template.name,
    dir: setup.dir,
    needs: [],
    steps: stepsOf(template, overview),
  }));
}

function stepsOf(template: Template, overview: Overview): Step[] {
  const { failure, remarks, requests } = template;
  if (failure) return [{ kind: "late", expand: () => Promise.reject(failure) }];
  return [
    ...remarks.map((remark): Step => ({ kind: "say", ...remark })),
    ...requests.flatMap((request) => requestSteps(request, template, overview)),
    ...closingSteps(template, overview),
  ];
}

function requestSteps(request: Request, template: Template, overview: Overview): Step[] {
  const { setup, home, winners, executables, unwanted } = overview;
  const { span } = request;
  switch (request.kind) {
    case "unwanted":
      return [];
    case "file": {
      const winner = winners.get(request.path)!;
      if (winner.request === request) {
        const file = configFile(request, template, overview);
        return [planned(span, async (context) => [await configFileChange(file, setup, context)])];
      }
      // Within a template a later file may be meant to override. Between two, ConMan picks by luck.
      if (winner.template === template) return [];
      const text = `${winner.template.name} also generates ${tilde(home, request.path)}, and wins`;
      return [{ kind: "say", level: "warning", text, span }];
    }
    case "executable": {
      const { path } = request;
      if (winners.has(path)) return [];
      const isMoot = ({ files }: LateContext) => unwanted.has(path) && !files.look(path);
      return [planned(span, (context) => isMoot(context) ? [] : executableChanges(path, context))];
    }
    case "binary":
      return [planned(span, (context) => binaryChanges(request, executables, context))];
    case "clone": {
      const clone = { kind: "clone", path: request.path, url: request.url, refresh: true } as const;
      // Git may have to ask for a password.
      const steps: Step[] = [{ kind: "interactive" }, { kind: "changes", changes: [clone], span }];
      return [{ kind: "group", steps }];
    }
    case "shell": {
      const command = pluginCommand(setup.shell, { ...request, template: template.path });
      return [{ kind: "script", command, label: request.label, interactive: true, span }];
    }
  }
}

/** Notes how the template's files ended up: for ConMan, and for dmk if a plugin changed a mode. */
function closingSteps(template: Template, overview: Overview): Step[] {
  const { setup, winners } = overview;
  const ranPlugins = template.requests.some(({ kind }) => kind === "shell");
  if (!ranPlugins && !setup.keepsCopies) return [];
  return template.requests.flatMap((request) => {
    if (request.kind !== "file" || winners.get(request.path)?.request !== request) return [];
    const file = configFile(request, template, overview);
    return planned(request.span, async (context) => {
      if (!isInstalled(file, context.files)) return [];
      const again = await configFileChange({ ...file, executable: false }, setup, context);
      // What is still a link is one that the user would not have replaced.
      if (context.files.look(again.path)?.kind !== "file") return [];
      return [...ranPlugins ? [again] : [], ...setup.keepsCopies ? [copyChange(file, setup)] : []];
    });
  });
}

function configFile(
  { path, content }: Extract<Request, { kind: "file" }>,
  template: Template,
  { executables }: Overview,
): ConfigFile {
  return { path, content, template: template.path, executable: executables.has(path) };
}

/** Changes that depend on the disk as the earlier steps leave it. */
function planned(
  span: Span | undefined,
  plan: (context: LateContext) => readonly Change[] | Promise<readonly Change[]>,
): Step {
  return {
    kind: "late",
    span,
    expand: async (context) => [{ kind: "changes", changes: await plan(context), span }],
  };
}
