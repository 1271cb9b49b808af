// A scratch repository, home and state folder, and the real command line run in them.

import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(CHECKOUT, "cli.ts");

/** Deno finds its cache through the home, which every test replaces. */
const DENO_DIR = Deno.env.get("DENO_DIR") ?? JSON.parse(
  new TextDecoder().decode(
    new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync().stdout,
  ),
).denoDir;

/** What Deno needs to run and to fill its cache. Nothing else of the caller's gets through. */
const INHERITED = [
  ...["PATH", "PATHEXT", "SYSTEMROOT", "TEMP", "TMP", "TMPDIR"],
  ...["NPM_CONFIG_REGISTRY", "DENO_CERT", "DENO_TLS_CA_STORE", "NODE_EXTRA_CA_CERTS"],
];

/**
 * Files by relative path. A string is a file's text; `"-> TARGET"` is a link; a path that ends in
 * `/` is an empty folder; `{ text, mode }` sets a mode.
 */
export type Tree = Record<string, string | Uint8Array | { text: string; mode: number }>;

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  stdin?: string;
  /** A module to load first, such as one that injects faults. */
  preload?: string;
}

export interface Result {
  code: number;
  stdout: string;
  stderr: string;
}

export class Sandbox {
  readonly dir = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "dmk-test-" }));
  readonly repo = join(this.dir, "repo");
  readonly home = join(this.dir, "home");
  readonly state = join(this.dir, "state");
  env: Record<string, string> = {
    ...Object.fromEntries(
      Object.entries(Deno.env.toObject()).filter(([name]) =>
        INHERITED.includes(name.toUpperCase())
      ),
    ),
    HOME: this.home,
    USER: "tester",
    SHELL: "/bin/sh",
    DMK_STATE_DIR: this.state,
    DENO_DIR,
    DENO_NO_UPDATE_CHECK: "1",
    NO_COLOR: "1",
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_AUTHOR_NAME: "Test",
    GIT_AUTHOR_EMAIL: "test@example.com",
    GIT_COMMITTER_NAME: "Test",
    GIT_COMMITTER_EMAIL: "test@example.com",
  };

  constructor(repo: Tree = {}, home: Tree = {}) {
    writeTree(this.repo, repo);
    writeTree(this.home, home);
  }

  /** The program and arguments that start dmk, for a test that needs a shell or terminal around it. */
  command(args: string[] = [], preload?: string): string[] {
    const first = preload ? ["--preload", preload] : [];
    const config = join(CHECKOUT, "deno.json");
    return [Deno.execPath(), "run", "-A", "--quiet", "--config", config, ...first, CLI, ...args];
  }

  spawn(args: string[], { cwd = this.repo, env, stdin, preload }: RunOptions = {}) {
    const [program, ...rest] = this.command(args, preload);
    const child = new Deno.Command(program, {
      args: rest,
      cwd,
      env: { ...this.env, ...env },
      clearEnv: true,
      stdin: stdin === undefined ? "null" : "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    if (stdin !== undefined) new Blob([stdin]).stream().pipeTo(child.stdin).catch(() => {});
    return child;
  }

  /** Runs dmk. In what it prints, the sandbox's own folder is written `$BOX`. */
  async dmk(args: string | string[] = [], options: RunOptions = {}): Promise<Result> {
    const list = typeof args === "string" ? args.split(" ").filter(Boolean) : args;
    return await this.finish(this.spawn(list, options));
  }

  async finish(child: Deno.ChildProcess): Promise<Result> {
    const { code, stdout, stderr } = await child.output();
    const text = (bytes) => new TextDecoder().decode(bytes).replaceAll(this.dir, "$BOX");
    const result = { code, stdout: text(stdout), stderr: text(stderr) };
    assert.doesNotMatch(result.stderr, /^\s+at .*\.ts:\d+/m, "a stack trace reached the user");
    return result;
  }

  /** Runs dmk, which must succeed, and returns its standard output. */
  async ok(args: string | string[] = [], options: RunOptions = {}): Promise<string> {
    const { code, stdout, stderr } = await this.dmk(args, options);
    assert.equal(code, 0, `dmk ${args} exited with ${code}:\n${stdout}${stderr}`);
    return stdout;
  }

  /** Runs dmk, which must exit with `code`, and returns its standard error. */
  async fails(
    code: number,
    args: string | string[] = [],
    options: RunOptions = {},
  ): Promise<string> {
    const result = await this.dmk(args, options);
    assert.equal(result.code, code, `dmk ${args}:\n${result.stdout}${result.stderr}`);
    return result.stderr;
  }

  /** Runs a shell script, which must succeed, in the repository. */
  sh(script: string, cwd = this.repo): string {
    const options = { args: ["-ec", script], cwd, env: this.env, clearEnv: true };
    const { success, stdout, stderr } = new Deno.Command("sh", options).outputSync();
    assert.ok(success, new TextDecoder().decode(stderr));
    return new TextDecoder().decode(stdout);
  }

  writeRepo(tree: Tree) {
    writeTree(this.repo, tree);
  }

  writeHome(tree: Tree) {
    writeTree(this.home, tree);
  }

  /** A folder as a Tree of strings, by default the home. The sandbox's folder is written `$BOX`. */
  tree(folder = this.home): Record<string, string> {
    const tree: Record<string, string> = {};
    const walk = (path: string, name: string) => {
      const info = Deno.lstatSync(path);
      if (!info.isDirectory) {
        const text = info.isSymlink ? `-> ${Deno.readLinkSync(path)}` : Deno.readTextFileSync(path);
        return tree[name] = text.replaceAll(this.dir, "$BOX");
      }
      const entries = [...Deno.readDirSync(path)];
      if (entries.length === 0 && name) tree[`${name}/`] = "";
      for (const entry of entries) {
        walk(join(path, entry.name), name ? `${name}/${entry.name}` : entry.name);
      }
    };
    walk(folder, "");
    return tree;
  }

  /** The permission bits of a path in the home. */
  mode(path: string): number {
    return Deno.lstatSync(join(this.home, path)).mode! & 0o7777;
  }

  [Symbol.dispose]() {
    try {
      Deno.removeSync(this.dir, { recursive: true });
    } catch {
      this.sh("chmod -R u+rwx .", this.dir);
      Deno.removeSync(this.dir, { recursive: true });
    }
  }
}

export function writeTree(folder: string, tree: Tree) {
  Deno.mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(tree)) {
    const path = join(folder, name);
    Deno.mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
    if (name.endsWith("/")) continue;
    if (content instanceof Uint8Array) Deno.writeFileSync(path, content);
    else if (typeof content !== "string") Deno.writeTextFileSync(path, content.text, content);
    else if (content.startsWith("-> ")) Deno.symlinkSync(content.slice(3), path);
    else Deno.writeTextFileSync(path, content);
  }
}

/** A template tag for file text: drops the first line break and the common indentation. */
export function text(strings: TemplateStringsArray, ...values: unknown[]): string {
  const raw = strings.raw.map((part) => part.replace(/\\(`|\$\{)/g, "$1"));
  const indent = /^\n( *)/.exec(raw[0])?.[1] ?? "";
  const parts = raw.map((part) => part.replaceAll(`\n${indent}`, "\n"));
  return String.raw({ raw: parts }, ...values).replace(/^\n/, "").replace(/ +$/, "");
}

/** Waits for something that another process is about to do. */
export async function until(condition: () => unknown, what = String(condition)) {
  for (let tries = 0; !await condition(); tries++) {
    assert.ok(tries < 3000, `gave up waiting for ${what}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

export function exists(path: string): boolean {
  try {
    return !!Deno.lstatSync(path);
  } catch {
    return false;
  }
}
