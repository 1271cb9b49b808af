// install.sh, against a loopback server and a local repository.

import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { dirname, join } from "node:path";
import { withCurl } from "../support/needing.ts";
import { CHECKOUT, Sandbox, writeTree } from "../support/sandbox.ts";
import { cacheBuildTools, cutNetwork, names, ok, only, run, serve } from "./support.ts";

const SCRIPT = join(CHECKOUT, "install.sh");
const FILE = `dmk-${Deno.build.target}`;
const TOOLS = ["sh", "uname", "mkdir", "mktemp", "sed", "chmod", "mv", "rm"];

/** It prints its arguments, and exits with 7. */
const PROGRAM = `#!/bin/sh
[ "$1" != --version ] || exec echo dmk 9.9.9
printf '<%s>' "$@"
exit 7
`;

function release(files: Record<string, string>, replaced: Record<string, string> = {}) {
  const SHA256SUMS = Object.entries(files)
    .map(([name, body]) => `${createHash("sha256").update(body).digest("hex")}  ${name}\n`).join(
      "",
    );
  return serve((path) => ({ SHA256SUMS, ...files, ...replaced })[path]);
}

withCurl.test("it installs, then hands dmk its arguments and returns its exit code", async () => {
  using box = new Sandbox();
  await using server = release({ [`${FILE}.sig`]: "other", [FILE]: PROGRAM });
  const env = { DMK_RELEASE_URL: `${server.url}/` };
  assert.deepEqual(await run(box, ["sh", SCRIPT, "--init", "it's $(a) b", ""], { env }), {
    code: 7,
    stdout: "<--init><it's $(a) b><>",
    stderr: `install.sh: downloading ${server.url}/${FILE}
install.sh: installed dmk 9.9.9 as $BOX/home/.local/bin/dmk
install.sh: add $BOX/home/.local/bin to your PATH to run it as \`dmk\`
`,
  });
  assert.deepEqual(box.tree(), { ".local/bin/dmk": PROGRAM });
});

withCurl.test("with no arguments it only installs, where DMK_INSTALL_DIR says", async () => {
  using box = new Sandbox({ "my bin/dmk": "-> ../mine", "mine": "precious" });
  await using server = release({ [FILE]: PROGRAM });
  const PATH = `${box.repo}/my bin:${box.env.PATH}`;
  const env = { DMK_RELEASE_URL: server.url, DMK_INSTALL_DIR: "my bin/", PATH };
  const { code, stdout, stderr } = await run(box, ["bash", SCRIPT], { env });
  assert.deepEqual([code, stdout], [0, ""]);
  assert.match(stderr, /installed dmk 9.9.9 as \$BOX\/repo\/my bin\/dmk\n$/);
  assert.deepEqual(box.tree(box.repo), { "my bin/dmk": PROGRAM, "mine": "precious" });
});

withCurl.test("it picks the file by what uname says", async () => {
  const machines = {
    "Linux aarch64": "dmk-aarch64-unknown-linux-gnu",
    "Linux x86_64": "dmk-x86_64-unknown-linux-gnu",
    "Darwin arm64": "dmk-aarch64-apple-darwin",
    "Darwin x86_64": "dmk-x86_64-apple-darwin",
    "MINGW64_NT-10.0 x86_64": "dmk-x86_64-pc-windows-msvc.exe",
  };
  for (const [machine, file] of Object.entries(machines)) {
    using box = new Sandbox({ uname: { text: `#!/bin/sh\necho ${machine}\n`, mode: 0o755 } });
    await using server = release({ [file]: PROGRAM });
    const env = { DMK_RELEASE_URL: server.url, PATH: `${box.repo}:${box.env.PATH}` };
    await ok(box, ["sh", SCRIPT], { env });
    assert.deepEqual(names(`${box.home}/.local/bin`), [file.endsWith(".exe") ? "dmk.exe" : "dmk"]);
  }
});

withCurl.test("in Git Bash, it leaves a release with no .exe to install.ps1", async () => {
  using box = new Sandbox({ uname: { text: "#!/bin/sh\necho MINGW64_NT x86_64\n", mode: 0o755 } });
  await using server = release({ "dmk-x86_64-pc-windows-msvc.zip": "" });
  const env = { DMK_RELEASE_URL: server.url, PATH: `${box.repo}:${box.env.PATH}` };
  const { code, stderr } = await run(box, ["sh", SCRIPT], { env });
  assert.match(stderr, /this release has no dmk-\S+\.exe\n.*install\.ps1/);
  assert.equal(code, 1);
});

withCurl.test("whatever goes wrong, it says what, and the installed dmk stays", async () => {
  using box = new Sandbox({}, { ".local/bin/dmk": "the old one" });
  writeTree(box.repo, { uname: { text: "#!/bin/sh\necho FreeBSD amd64\n", mode: 0o755 } });
  const good = { [FILE]: PROGRAM };
  const cases = [
    [/does not match its checksum, so nothing was installed/, good, { [FILE]: `${PROGRAM}#` }],
    [/SHA256SUMS does not list dmk-/, { other: PROGRAM }, good],
    [/SHA256SUMS does not list dmk-/, good, { SHA256SUMS: "<html>Sign in</html>" }],
    [/cannot download http.*SHA256SUMS/, good, { SHA256SUMS: "" }],
    [/cannot download http.*dmk-/, good, { [FILE]: "" }],
    [/dmk does not run on this machine/, { [FILE]: "#!/bin/sh\nexit 1\n" }],
    [/there is no release for FreeBSD amd64/, good, {}, { PATH: `${box.repo}:${box.env.PATH}` }],
    [/needs curl or wget/, good, {}, { PATH: only(box, ...TOOLS) }],
    [/needs sha256sum, shasum or openssl/, good, {}, { PATH: only(box, ...TOOLS, "curl") }],
    [/this copy belongs to no release\n.*DMK_RELEASE_URL/, good, {}, { DMK_RELEASE_URL: "" }],
    [/HOME is not set/, good, {}, { HOME: undefined }],
    [/cannot write to .*uname\/bin/, good, {}, { DMK_INSTALL_DIR: "uname/bin" }],
    [/cannot clone file:/, good, {}, { DMK_GIT_URL: `file://${box.dir}/none` }],
    [/needs deno or npx/, good, {}, { DMK_GIT_URL: "x", PATH: only(box, ...TOOLS, "git") }],
  ];
  for (const [message, files, replaced, settings] of cases) {
    await using server = release(files, replaced);
    const env = { DMK_RELEASE_URL: server.url, ...settings };
    const { code, stdout, stderr } = await run(box, ["sh", SCRIPT, "laptop"], { env });
    assert.match(stderr, message);
    assert.deepEqual([code, stdout], [1, ""]);
    assert.deepEqual(box.tree(), { ".local/bin/dmk": "the old one" });
  }
});

Deno.test("half a download of the script does nothing", async () => {
  using box = new Sandbox();
  await using server = release({ [FILE]: PROGRAM });
  const whole = Deno.readTextFileSync(SCRIPT);
  for (const end of ["from_git() {", "  install_dmk <", '\nmain "$@"']) {
    box.writeRepo({ half: whole.slice(0, whole.indexOf(end)) });
    await run(box, ["sh", "half"], { env: { DMK_RELEASE_URL: server.url } });
    assert.deepEqual(box.tree(), {});
  }
});

Deno.test("from git, with no runtime to download, it builds the offline form", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n\t.link ~/a Dmkfile\n" });
  await cacheBuildTools(box);
  using network = cutNetwork(box);
  box.sh(`
    mkdir ../source; cd ../source; git init -q; git commit -q --allow-empty -m empty
    git checkout -q -b next
    for name in cli.ts deno.json deno.lock lib scripts; do cp -R '${CHECKOUT}'/$name .; done
    git add .; git commit -qm dmk; git checkout -q -
  `);
  const env = {
    ...network.env,
    PATH: `${dirname(Deno.execPath())}:${box.env.PATH}`,
    DMK_GIT_URL: `file://${box.dir}/source`,
    DMK_GIT_REF: "next",
  };
  const { code, stderr } = await run(box, ["sh", SCRIPT, "all"], { env });
  assert.match(stderr, /warning: cannot download Deno's runtime .*\nbuilding the offline form/);
  assert.equal(code, 0, stderr);
  assert.equal(Deno.readLinkSync(join(box.home, "a")), join(box.repo, "Dmkfile"));
  assert.deepEqual(names(join(box.home, ".local/bin")), ["dmk"]);
});
