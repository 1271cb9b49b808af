// The same work, written out for each tool, with a check that the tool really did it.

import assert from "node:assert/strict";
import { join } from "node:path";
import { writeTree } from "../support/sandbox.ts";

export type Tool = "dmk" | "chezmoi" | "mise" | "dotbot" | "homemaker" | "stow" | "make" | "curl";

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

/** A tree of 1 KB files to copy, and a tenth as many templates. */
export function copies(count: number, { fromEmpty = false } = {}): Work {
  const paths = names(count);
  const templates = Array.from({ length: count / 10 }, (_, at) => `t${at}`);
  const copy = (path: string) => path.padEnd(1023, ".") + "\n";
  const template = (name: string, value: string) => `# ${name}\n[user]\n\tname = ${value}\n`;
  const sources = (tree: string, pathOf: (name: string) => string, value: string) =>
    Object.fromEntries([
      ...paths.map((path) => [`${tree}/${path}`, copy(path)]),
      ...templates.map((name) => [pathOf(name), template(name, value)]),
    ]);
  return {
    fromEmpty,
    write(tool, { repo }) {
      const files = {
        dmk: () => ({
          ...sources("files", (name) => `templates/${name}`, "{{ NAME }}"),
          Dmkfile: "NAME = Ada\nall:\n\t.copy ~/tree files\n" +
            lines(templates, (name) => `\t.template ~/${name} templates/${name}`),
        }),
        chezmoi: () => ({
          ...sources("tree", (name) => `${name}.tmpl`, "{{ .name }}"),
          ".chezmoidata.toml": 'name = "Ada"\n',
        }),
        mise: () => ({
          ...sources("files", (name) => `templates/${name}`, "{{ vars.name }}"),
          "mise.toml": '[vars]\nname = "Ada"\n[dotfiles]\n' +
            '"~/tree" = { source = "files", mode = "copy" }\n' +
            lines(templates, (t) => `"~/${t}" = { source = "templates/${t}", mode = "template" }`),
        }),
      };
      writeTree(repo, files[tool]());
      return {
        dmk: [],
        chezmoi: ["apply", "--source", repo],
        mise: ["dotfiles", "apply", "--yes"],
      }[tool];
    },
    verify({ home }) {
      const read = (path: string) => Deno.readTextFileSync(join(home, path));
      for (const path of paths) assert.equal(read(`tree/${path}`), copy(path));
      for (const name of templates) assert.equal(read(name), template(name, "Ada"));
    },
  };
}

/** Each rule gives one fragment of the same file. */
export function fragments(count: number, { fromEmpty = false } = {}): Work {
  const parts = Array.from({ length: count }, (_, at) => `part${String(at).padStart(5, "0")}`);
  return {
    fromEmpty,
    write(_, { repo }) {
      writeTree(repo, {
        ...Object.fromEntries(parts.map((part) => [`files/${part}`, `${part}\n`])),
        Dmkfile: `all: ${parts.join(" ")}\n` +
          lines(parts, (part) => `${part}:\n\t.concat ~/joined files/${part}`),
      });
      return [];
    },
    verify: ({ home }) =>
      assert.equal(Deno.readTextFileSync(join(home, "joined")), lines(parts, String)),
  };
}

/** One rule fetches from `origin`, a `server.js`. curl fetches in turn, so it takes the sum. */
export function downloads(
  origin: string,
  count: number,
  { seconds = 0, bytes = 1024, fromEmpty = false },
): Work {
  const files = Array.from({ length: count }, (_, at) => `f${at}`);
  const url = (name: string) => `${origin}/${seconds}/${bytes}/${name}`;
  return {
    fromEmpty,
    write(tool, { repo, home }) {
      if (tool === "curl") return files.flatMap((name) => ["-so", join(home, name), url(name)]);
      writeTree(repo, { Dmkfile: `all:\n${lines(files, (f) => `\t.download ~/${f} ${url(f)}`)}` });
      return [];
    },
    verify({ home }) {
      for (const name of files) assert.equal(Deno.statSync(join(home, name)).size, bytes);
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
