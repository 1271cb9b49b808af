// install.ps1 in PowerShell for Linux, against a loopback server. Shell scripts stand in for dmk.

import assert from "node:assert/strict";
import { join } from "node:path";
import { type Member, zip } from "../../../scripts/executable/archive.ts";
import { sha256 } from "../../../scripts/executable/build_support.ts";
import { CHECKOUT, Sandbox } from "../../support/sandbox.ts";
import { run, serve } from "../support.ts";

const SCRIPT = join(CHECKOUT, "install.ps1");
const ARCHIVE = "dmk-x86_64-pc-windows-msvc.zip";

/** It prints its arguments, and exits with 7. */
const PROGRAM =
  `#!/bin/sh\n[ "$1" != --version ] || exec echo dmk 9.9.9\nprintf '<%s>' "$@"; exit 7\n`;
const OLD = { "mine": "precious", "dmk.exe": "old", "dmk-runtime/old.js": "old" };

function release(program: string, checksum?: string) {
  const member = (name: string, text: string): Member => ({
    name,
    content: new TextEncoder().encode(text),
    executable: true,
  });
  const archive = zip([member("dmk.cmd", program), member("dmk-runtime/new.js", "new")]);
  const SHA256SUMS = `${checksum ?? sha256(archive)}  ${ARCHIVE}\n`;
  const script = Deno.readFileSync(SCRIPT);
  return serve((path) => ({ SHA256SUMS, [ARCHIVE]: archive, "install.ps1": script })[path]);
}

function powershell(box: Sandbox, url: string, ...args: string[]) {
  const env = {
    DMK_RELEASE_URL: url,
    DMK_INSTALL_DIR: ".",
    POWERSHELL_TELEMETRY_OPTOUT: "1",
    POWERSHELL_UPDATECHECK: "Off",
  };
  return run(box, ["pwsh", "-NoProfile", "-NonInteractive", ...args], { env });
}

Deno.test("install.ps1 replaces an older dmk, and runs the new one with its arguments", async () => {
  using box = new Sandbox(OLD);
  await using server = release(PROGRAM);
  const call = `& '${SCRIPT}' -n --init 'it''s $(a) b'; exit $LASTEXITCODE`;
  const { code, stdout, stderr } = await powershell(box, `${server.url}/`, "-Command", call);
  assert.match(
    stdout,
    /installed dmk 9.9.9 as .*\n.*to your PATH.*\n<-n><--init><it's \$\(a\) b>/,
    stderr,
  );
  assert.equal(code, 7);
  assert.deepEqual(box.tree(box.repo), {
    "mine": "precious",
    "dmk.cmd": PROGRAM,
    "dmk-runtime/new.js": "new",
  });
});

Deno.test("piped into iex, it installs and leaves the session as it was", async () => {
  using box = new Sandbox();
  await using server = release(PROGRAM);
  const call = `irm ${server.url}/install.ps1 | iex; "$ErrorActionPreference [$folder]"`;
  const { stdout, stderr } = await powershell(box, server.url, "-Command", call);
  assert.match(stdout, /\nContinue \[\]\n$/, stderr);
  assert.equal(box.tree(box.repo)["dmk.cmd"], PROGRAM);
});

Deno.test("when install.ps1 fails, the dmk that was there stays", async () => {
  const cases = [
    [release(PROGRAM, "0".repeat(64)), /does not match its checksum/],
    [release("#!/bin/sh\nexit 1\n"), /does not run on this machine/],
    [serve(() => undefined), /cannot download .*SHA256SUMS/],
  ] as const;
  for (const [started, message] of cases) {
    using box = new Sandbox(OLD);
    await using server = started;
    const call = `try { & '${SCRIPT}' } catch { "$_"; exit 1 }`;
    const { code, stdout } = await powershell(box, server.url, "-Command", call);
    assert.match(stdout, message);
    assert.deepEqual([code, box.tree(box.repo)], [1, OLD]);
  }
});
