// The same work, written out for each tool, with a check that the tool really did it.

import assert from "node:assert/strict";
import { join } from "node:path";
import { writeTree } from "../support/sandbox.ts";

export type Tool = "dmk" | "dotbot" | "homemaker" | "stow" | "make";

export interface Place {
  repo: string;
  home: string;
}

export interface Work {
  /** Writes the repository, and returns the tool's arguments. */
  write(tool: Tool, place: Place): string[];
  verify(place: Place): void;
  /** Whether each run starts from an empty home. Otherwise the work is done beforehand. */
  fromEmpty?: boolean;
}

/** Ten to a folder. */
function names(count: number): string[] {
  return Array.from({ length: count }, (_, at) => `d${Math.floor(at / 10)}/f${at % 10}`);
}

function lines(paths: string[], line: (path: string) => string): string {
  return paths.map((path) => `${line(path)}\n`).join("");
}

function writeSources(repo: string, paths: string[]) {
  writeTree(join(repo, "files"), Object.fromEntries(paths.map((path) => [path, path])));
}

/** With `format`, dmk is given that tool's file. */
export function links(count: number, { fromEmpty = false, format = "dmk" } = {}): Work {
  const paths = names(count);
  return {
    fromEmpty,
    write(tool, { repo, home }) {
      writeSources(repo, paths);
      const files = {
        dmk: () => ({ Dmkfile: `all:\n${lines(paths, (p) => `\t.link ~/${p} files/${p}`)}` }),
        dotbot: () => ({
          "install.conf.yaml": "- defaults: {link: {create: true}}\n- link:\n" +
            lines(paths, (p) => `    ~/${p}: files/${p}`),
        }),
        homemaker: () => ({
          "config.toml": `[tasks.default]\nlinks = [\n${
            lines(paths, (p) => `["${p}", "files/${p}"],`)
          }]\n`,
        }),
        stow: () => ({}),
      };
      writeTree(repo, files[tool === "dmk" ? format : tool]());
      return {
        dmk: [],
        dotbot: ["-c", "install.conf.yaml"],
        homemaker: [`-dest=${home}`, "config.toml", repo],
        stow: ["--no-folding", `--target=${home}`, "files"],
      }[tool];
    },
    verify({ repo, home }) {
      for (const path of paths) {
        assert.ok(Deno.lstatSync(join(home, path)).isSymlink);
        assert.equal(Deno.realPathSync(join(home, path)), join(repo, "files", path));
      }
    },
  };
}

/** A Dotbot file whose links are behind three different `if` tests. */
export function testedLinks(count: number, { fromEmpty = false } = {}): Work {
  const tests = ['[ "$(uname)" != Plan9 ]', "command -v sh", "test -d /usr"];
  const paths = names(count);
  const entry = (path: string, at: number) =>
    `    ~/${path}: {path: files/${path}, create: true, if: '${tests[at % tests.length]}'}\n`;
  return {
    ...links(count, { fromEmpty }),
    write(tool, { repo }) {
      writeSources(repo, paths);
      writeTree(repo, { "install.conf.yaml": `- link:\n${paths.map(entry).join("")}` });
      return tool === "dmk" ? [] : ["-c", "install.conf.yaml"];
    },
  };
}

export function freshRules(count: number): Work {
  const paths = names(count);
  return {
    write(tool, { repo }) {
      writeSources(repo, paths);
      writeTree(join(repo, "out"), Object.fromEntries(paths.map((path) => [path, "fresh"])));
      const text = `all: ${paths.map((path) => `out/${path}`).join(" ")}\n` +
        lines(paths, (path) => `out/${path}: files/${path}\n\tcp $< $@`);
      writeTree(repo, { [tool === "dmk" ? "Dmkfile" : "Makefile"]: text });
      return tool === "dmk" ? [] : ["-r"];
    },
    verify({ repo }) {
      for (const path of paths) {
        assert.equal(Deno.readTextFileSync(join(repo, "out", path)), "fresh");
      }
    },
  };
}

export function waits(count: number, seconds: number): Work {
  const rules = Array.from({ length: count }, (_, at) => `r${at}`);
  return {
    fromEmpty: true,
    write(tool, { repo }) {
      const text = `all: ${rules.join(" ")}\n` +
        lines(rules, (rule) => `${rule}:\n\tsleep ${seconds}; : > ~/${rule}`);
      writeTree(repo, { [tool === "dmk" ? "Dmkfile" : "Makefile"]: text });
      return ["-j8"];
    },
    verify: ({ home }) => rules.forEach((rule) => Deno.statSync(join(home, rule))),
  };
}

const GIGABYTE = 1024 ** 3;

export function loudScript(): Work {
  return {
    fromEmpty: true,
    write(_, { repo }) {
      const script = `yes 'a line of a long log' | head -c ${GIGABYTE}; : > ~/done`;
      writeTree(repo, { Dmkfile: `all:\n\t${script}\n` });
      return [];
    },
    verify: ({ home }) => void Deno.statSync(join(home, "done")),
  };
}

export function largeCopy(): Work {
  return {
    fromEmpty: true,
    write(_, { repo }) {
      writeTree(repo, { Dmkfile: "all:\n\t.copy ~/large large\n", large: "" });
      Deno.truncateSync(join(repo, "large"), GIGABYTE);
      return [];
    },
    verify: ({ home }) => assert.equal(Deno.statSync(join(home, "large")).size, GIGABYTE),
  };
}
