// `deno task compile --all --offline`, with a loopback registry in place of npm's.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { join } from "node:path";
import { tarGz } from "../../scripts/executable/archive.ts";
import { needing } from "../support/needing.ts";
import { CHECKOUT, exists, Sandbox } from "../support/sandbox.ts";
import { names, ok, only, run, serve, task } from "./support.ts";

const withNpm = needing("npm", "unzip");
const COMPILE = task("compile", "--all", "--offline", "--out", "dist");
const VERSION = Deno.version.deno;

/** Each package's "Deno" is a script that names the package, and starts the running Deno. */
function registry(box: Sandbox, published = (integrity: string): string | undefined => integrity) {
  const downloads: string[] = [];
  const tarball = (name: string) =>
    tarGz(
      Object.entries({
        "package/package.json": JSON.stringify({ name, version: VERSION }),
        [name.includes("win32") ? "package/deno.exe" : "package/deno"]:
          `#!/bin/sh\n# ${name}\nexec '${Deno.execPath()}' "$@"\n`,
      }).map(([name, text]) => ({ name, content: new TextEncoder().encode(text) })),
    );
  const server = serve((path) => {
    const [name, file] = decodeURIComponent(path).split("/-/");
    if (file) return downloads.push(name), tarball(name);
    const dist = {
      tarball: `${server.url}/${name}/-/${VERSION}.tgz`,
      integrity: published(`sha512-${createHash("sha512").update(tarball(name)).digest("base64")}`),
    };
    const versions = { [VERSION]: { name, version: VERSION, dist } };
    return JSON.stringify({ name, versions, "dist-tags": { latest: VERSION } });
  });
  box.writeHome({ ".npmrc": `@deno:registry=${server.url}/\n` });
  return { downloads, [Symbol.asyncDispose]: server[Symbol.asyncDispose] };
}

withNpm.test("each file holds its own platform's Deno, and a rebuild is the same", async () => {
  using box = new Sandbox();
  await using npm = registry(box);
  const dist = join(box.repo, "dist");
  const url = ["--release-url", "https://example.com/v1"];
  await ok(box, [...COMPILE, ...url]);

  const expected = {
    "dmk-aarch64-apple-darwin": ["darwin-arm64", "Darwin arm64"],
    "dmk-aarch64-unknown-linux-gnu": ["linux-arm64-glibc", "Linux aarch64"],
    "dmk-x86_64-apple-darwin": ["darwin-x64", "Darwin x86_64"],
    "dmk-x86_64-unknown-linux-gnu": ["linux-x64-glibc", "Linux x86_64"],
  };
  const archive = "dmk-x86_64-pc-windows-msvc.zip";
  const files = [...Object.keys(expected), archive, "install.ps1", "install.sh"];
  assert.deepEqual(names(dist), ["SHA256SUMS", ...files].sort());
  const check = "sha256sum -c SHA256SUMS || shasum -a 256 -c SHA256SUMS";
  assert.equal(box.sh(check, dist).match(/: OK$/gm)?.length, files.length);

  for (const [file, [name, uname]] of Object.entries(expected)) {
    const header = Deno.readTextFileSync(join(dist, file));
    assert.ok(header.includes(`[ "$(uname -sm)" = "${uname}" ]`), file);
    const payload = `tail -n +${/tail -n \+(\d+)/.exec(header)![1]} ${file}`;
    assert.ok(box.sh(`${payload} | tar -xzOf - dmk`, dist).includes(`# @deno/${name}\n`), file);
  }
  box.sh(`unzip -q dist/${archive} -d windows`);
  const windows = box.tree(join(box.repo, "windows"));
  assert.match(windows["dmk-runtime/deno.exe"], /# @deno\/win32-x64\n/);
  assert.ok(windows["dmk-runtime/dmk-main.js"]);
  assert.doesNotMatch(windows["dmk.cmd"], /@[A-Z]+@|[^\r]\n/);
  for (const installer of ["install.sh", "install.ps1"]) {
    assert.match(box.sh(`cat ${installer}`, dist), /= ?'https:\/\/example.com\/v1'$/m);
  }

  const sums = box.sh("cat SHA256SUMS; rm ./*", dist);
  await ok(box, [...COMPILE, ...url]);
  assert.equal(box.sh("cat SHA256SUMS", dist), sums);
  assert.equal(npm.downloads.length, 5, "the second build must take each Deno from the cache");
});

withNpm.test("a Deno with a wrong hash, or with none, is refused", async () => {
  for (const integrity of [`sha512-${"A".repeat(86)}==`, undefined]) {
    using box = new Sandbox();
    await using _ = registry(box, () => integrity);
    const { code, stderr } = await run(box, COMPILE);
    assert.match(stderr, /^error: @deno\/linux-x64-glibc@\S+ does not match a SHA-512 /);
    assert.deepEqual([code, exists(join(box.repo, "dist"))], [1, false]);
  }
});

Deno.test("without npm, it says what is missing", async () => {
  using box = new Sandbox();
  const { code, stderr } = await run(box, COMPILE, { env: { PATH: only(box, "sh") } });
  assert.match(stderr, /^error: other platforms' Deno comes from npm, which is not installed\n/);
  assert.equal(code, 1);
});

Deno.test("both launchers give Deno the same settings and flags", () => {
  const read = (name) => Deno.readTextFileSync(join(CHECKOUT, "scripts/executable", name));
  const [header, cmd] = [read("header.sh"), read("dmk.cmd")];
  const found = (text, pattern) => [...new Set(text.match(pattern))].sort();
  for (const pattern of [/\b(DENO|NODE)_\w+/g, /\bDENO_\w+=[\w,]+/g, / --(no|unstable)-[\w-]+/g]) {
    assert.deepEqual(found(cmd, pattern), found(header, pattern));
  }
});
