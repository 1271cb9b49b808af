// Runs the build scripts and what they make, with nothing to reach but loopback servers.

import assert from "node:assert/strict";
import { join } from "node:path";
import { CHECKOUT, exists, type Result, type Sandbox } from "../support/sandbox.ts";

interface Options {
  cwd?: string;
  /** `undefined` unsets. */
  env?: Record<string, string | undefined>;
}

export function start(box: Sandbox, [program, ...args]: string[], options: Options = {}) {
  const env = Object.entries({ ...box.env, ...options.env })
    .filter(([, value]) => value !== undefined);
  return new Deno.Command(program, {
    args,
    cwd: options.cwd ?? box.repo,
    env: Object.fromEntries(env),
    clearEnv: true,
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

export function run(box: Sandbox, command: string[], options?: Options): Promise<Result> {
  return box.finish(start(box, command, options));
}

export async function ok(box: Sandbox, command: string[], options?: Options): Promise<string> {
  const { code, stdout, stderr } = await run(box, command, options);
  assert.equal(code, 0, `${command.join(" ")}:\n${stdout}${stderr}`);
  return stdout;
}

export function task(...args: string[]): string[] {
  return [Deno.execPath(), "task", "--quiet", "--config", join(CHECKOUT, "deno.json"), ...args];
}

/** A folder for PATH that holds these programs and no others. */
export function only(box: Sandbox, ...programs: string[]): string {
  const folder = Deno.makeTempDirSync({ dir: box.dir });
  for (const name of programs) {
    Deno.symlinkSync(box.sh(`command -v ${name}`).trim(), join(folder, name));
  }
  return folder;
}

/** A cache with Deno's libraries and bundler, but no remote module and no compile runtime. */
export function cacheWithoutRuntime(box: Sandbox): string {
  const folder = join(box.dir, "deno");
  Deno.mkdirSync(join(folder, "dl"), { recursive: true });
  Deno.symlinkSync(join(box.env.DENO_DIR, "npm"), join(folder, "npm"));
  const downloads = join(box.env.DENO_DIR, "dl");
  for (const { name } of exists(downloads) ? Deno.readDirSync(downloads) : []) {
    if (/^esbuild/.test(name)) Deno.symlinkSync(join(downloads, name), join(folder, "dl", name));
  }
  return folder;
}

/** Fills Deno's cache with what a build needs, for a test that then cuts the network. */
export async function cacheBuildTools(box: Sandbox) {
  const bundle = ["bundle", "--quiet", "--output", join(box.dir, "bundle.js"), "cli.ts"];
  await ok(box, [Deno.execPath(), ...bundle], { cwd: CHECKOUT });
}

/** Settings under which each download goes to a proxy on this machine, which hangs up. */
export function cutNetwork(box: Sandbox) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  (async () => {
    for await (const connection of listener) connection.close();
  })();
  const HTTPS_PROXY = `http://127.0.0.1:${listener.addr.port}`;
  const env = { HTTPS_PROXY, DENO_DIR: cacheWithoutRuntime(box) };
  return { env, [Symbol.dispose]: () => listener.close() };
}

/** Serves what `find` returns for a path, and 404 for the rest. */
export function serve(find: (path: string) => BodyInit | undefined) {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const path = new URL(request.url).pathname.slice(1);
    const body = find(path);
    const type = path.endsWith(".json") ? "application/json" : "application/octet-stream";
    return new Response(body, { status: body ? 200 : 404, headers: { "content-type": type } });
  });
  const url = `http://127.0.0.1:${server.addr.port}`;
  return { url, [Symbol.asyncDispose]: () => server.shutdown() };
}

export function filesIn(folder: string): (path: string) => BodyInit | undefined {
  return (path) => exists(join(folder, path)) ? Deno.readFileSync(join(folder, path)) : undefined;
}

export function names(folder: string): string[] {
  return [...Deno.readDirSync(folder)].map(({ name }) => name).sort();
}
