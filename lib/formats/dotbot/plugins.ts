// The plugins that a play has been given. dmk's own are loaded at once. Python files are only noted,
// so that no interpreter starts until a directive needs one.

import { child, extname, tilde } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Files } from "../../model/files.ts";
import { Missing, Problem } from "../../model/problem.ts";
import type { StepContext, StepDefinition } from "../../model/step_definition.ts";
import { DIRECTIVES } from "./read.ts";

const SUBMODULES = "`git submodule update --init --recursive` fetches it";

export class Plugins {
  /** What dmk's plugins export, by directive. */
  readonly steps = new Map<string, StepDefinition>();
  /** A Python plugin has ended its process, and with it the play. */
  exited = false;
  /** Each Python file, with its text once that is needed. */
  readonly #python = new Map<string, string | undefined>();
  #emptyFolder: string | undefined;

  get pythonFiles(): string[] {
    return [...this.#python.keys()];
  }

  /** `named` is one file, or a folder of them. */
  async load(named: string, { files, home, path: locate }: StepContext): Promise<void> {
    const path = locate(named);
    if (!files.follow(path)) {
      throw new Missing(`the plugin ${named} does not exist`, {
        hint: `if it is in a submodule, ${SUBMODULES}`,
      });
    }
    const isFolder = files.follow(path)?.kind === "folder";
    const names = isFolder ? files.list(path) : [];
    if (isFolder && names.length === 0) this.#emptyFolder = tilde(home, path);
    if (!isFolder && extname(path) === ".py") return void this.#python.set(path, undefined);
    for (const name of names.filter((name) => /^[^.].*\.py$/.test(name))) {
      this.#python.set(child(path, name), undefined);
    }
    for (const module of pluginModules(files, path)) {
      const { loadPlugin } = await import("../plugins.ts");
      for (const [name, step] of await loadPlugin(module)) this.steps.set(name, step);
    }
  }

  /** Only a plugin can say, but one that takes over a built-in directive has to spell its name. */
  mayHandleInPython(name: string, isBuiltIn: boolean, files: Files): boolean {
    return this.#python.entries().some(([path, known]) => {
      if (!isBuiltIn) return true;
      const text = known ?? (files.follow(path) ? new TextDecoder().decode(files.read(path)) : "");
      this.#python.set(path, text);
      return text.includes(`"${name}"`) || text.includes(`'${name}'`);
    });
  }

  unhandled(name: string): Problem {
    const hint = /^[~$.]|\//.test(name)
      ? "if it is an entry of the directive above, indent it further"
      : didYouMean(name, [...DIRECTIVES, ...this.steps.keys()]) ??
        (this.#emptyFolder
          ? `the plugin folder ${this.#emptyFolder} is empty; if it is a submodule, ${SUBMODULES}`
          : "if a plugin handles it, list that under `plugins` first; if that is in a submodule, " +
            SUBMODULES);
    return new Problem(`nothing handles the directive \`${name}\``, { hint });
  }
}

/** Whether `path` is named as a plugin of dmk's own kind. */
export function isModule(path: string): boolean {
  return [".ts", ".js", ".mjs"].includes(extname(path));
}

/** The modules of dmk's own kind that a plugin's path stands for. */
export function pluginModules(files: Files, path: string): string[] {
  if (files.follow(path)?.kind !== "folder") return [path];
  return files.list(path).filter(isModule).map((name) => child(path, name));
}
