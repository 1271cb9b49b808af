import assert from "node:assert/strict";
import { Secrets } from "../../lib/base/secrets.ts";
import { buildIn, built, printed } from "../support/in_process.ts";
import { needing } from "../support/needing.ts";
import { Sandbox, text } from "../support/sandbox.ts";

const VAULT = {
  text: "#!/bin/sh\n[ ! -e ~/locked ] || { echo locked; exit 2; }\necho sesame\nexec yes\n",
  mode: 0o755,
};

async function survivesLocking(shell: string, commands: string[]) {
  for (const command of commands) {
    const Dmkfile = `SHELL = ${shell}\nsecret S != ${command}\nall:\n  .template ~/out t\n`;
    using box = new Sandbox({ vault: VAULT, t: "<{{ S }}>", Dmkfile });
    await built(box);
    assert.equal(box.tree().out, "<sesame>", Dmkfile);
    box.writeHome({ locked: "" });
    assert.match((await buildIn(box)).errors.join(), /`S` failed with status 2/, Dmkfile);
    assert.equal(box.tree().out, "<sesame>", Dmkfile);
  }
}

const PIPES = ["./vault | head -n 1", "./vault 2>&1 | cat | head -n 1 | tr -d '|' # a | b"];
const SH_PIPES = [
  ...PIPES,
  "true && { ./vault; } | head -n 1 && true",
  'if true; then x="$(./vault | head -n 1)"; echo "$x"; fi',
  "case a in b|a) ./vault | (head -n 1) ;; esac",
  "for x in 1; do ./vault; done | head -n 1",
];

Deno.test("a locked vault fails through a pipe, and `head` closing the pipe does not", async () => {
  await survivesLocking("/bin/sh", SH_PIPES);
  await survivesLocking("bash", SH_PIPES);
});

needing("zsh", "fish", "busybox").test("a locked vault fails in other shells too", async () => {
  await survivesLocking("zsh", SH_PIPES);
  await survivesLocking("busybox sh", SH_PIPES);
  await survivesLocking("fish", PIPES);
});

Deno.test("a pipe fails in the portable shell too", async () => {
  const Dmkfile = "SHELL = dax\nsecret S != sh -c 'exit 2' | cat\nall:\n  echo $(S)\n";
  using box = new Sandbox({ Dmkfile });
  assert.match((await buildIn(box)).errors.join(), /`S` failed with status 2/);
});

Deno.test("a pipe may have a fallback or leave an agent behind, and a plain `!=` is as the shell has it", async () => {
  const Dmkfile = text`
    secret A != false | cat || echo fallback
    secret B != { sleep 5 >/dev/null 2>&1 & echo $$!; } | cat
    C != false | echo plain
    all:
        test $(A) = fallback; kill $(B); echo $(C)
  `;
  assert.equal(await printed(Dmkfile), "plain\n");
});

Deno.test("secrecy follows a script's target through copies, joins, links and other scripts", async () => {
  using box = new Sandbox({
    part: "one\n",
    t: '{% include "made" %}',
    Dmkfile: text`
      secret S != cat ~/vault
      ./made:
          echo pw=$(S) > $@
      ~/upper: ./made
          tr a-z A-Z < $< > $@
      uses:
          .concat ~/joined made part
          .link ~/soft made
          .link ~/hard made --hard
          .copy ~/a ~/soft
          .copy ~/b ~/hard
          .copy ~/c ~/upper
          .template ~/d t
          .copy ~/e ~/private
      all: ~/upper uses
    `,
  }, { vault: "hunter2", soft: "mine\n", private: { text: "hunter2", mode: 0o600 } });
  await built(box, { targets: ["~/upper"] });
  let output = "";
  const run = async (args) => output += Object.values(await box.dmk(args)).join();
  for (const args of ["uses", "uses --diff --force", "uses --force"]) await run(args);
  assert.equal(box.tree().c, "PW=HUNTER2\n");
  box.sh("cd; for f in joined a b c d e; do echo edit >> $f; done");
  for (const args of ["uses", "all --json", "all --diff --force"]) await run(args);
  assert.match(output, /joined: differs; it holds a secret/);
  assert.doesNotMatch(output, /hunter2/i);
});

Deno.test("a password in a URL is masked in output, diffs, errors and the state", async () => {
  using server = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  (async () => {
    for await (const connection of server) connection.close();
  })();
  const host = `127.0.0.1:${server.addr.port}`;
  using box = new Sandbox({
    config: "proxy = socks5://me:hunter2@proxy\n",
    Dmkfile: text`
      secret TOKEN = "open sesame/{é}"
      all: a b c d
      a:
          .copy ~/config config
          echo ftp://me:hunter2@host
      b:
          .download ~/b "http://me:hunter2@${host}/$(TOKEN)?t=$(TOKEN)"
      c:
          .git ~/c http://me:hunter2@${host}/c.git
      d:
          .reject true http://me:hunter2@host
    `,
  });
  let output = "";
  for (const args of ["--diff", "--explain", "-kv", "--graph"]) {
    output += Object.values(await box.dmk(args)).join();
  }
  assert.match(output, /cannot download http:\/\/me:\*\*\*@127/);
  assert.doesNotMatch(output + box.sh("grep -r '' .", box.state), /hunter2|sesame/);
});

Deno.test("a secret is masked in its common encodings", () => {
  const [secrets, value] = [new Secrets(), 'a "b"/c?d=é&f'];
  secrets.add(value);
  const forms = [
    encodeURIComponent(value),
    new URL(`http://h/${value}`).href.slice(9),
    new URL(`http://h/?${value}`).search.slice(1),
    String(new URLSearchParams({ v: value })).slice(2),
    JSON.stringify(value).slice(1, -1),
    new TextEncoder().encode(value).toBase64(),
  ];
  for (const form of forms) assert.equal(secrets.mask(`<${form}>`), "<***>", form);
});

Deno.test("only the password of a URL is masked, wherever a stream is cut", () => {
  const secrets = new Secrets();
  const cases = {
    "see https://me:p@ss@host/a@b now": "see https://me:***@host/a@b now",
    "https://me@mail.com:a/b#c@host": "https://me@mail.com:***@host",
    "redis://:1234@host:6379": "redis://:***@host:6379",
    "https://ghp_0123456789abcdefghij@host": "https://***@host",
    "http://host:8080/@scope ssh://git@host:22/a@b http://[::1]:80/@x": undefined,
  };
  for (const [line, masked = line] of Object.entries(cases)) {
    assert.equal(secrets.mask(line), masked);
    for (let cut = line.indexOf("://") + 2; cut < line.length; cut++) {
      const [first, held] = secrets.maskPiece(line.slice(0, cut));
      assert.equal(first + secrets.maskPiece(`${held}${line.slice(cut)}\n`)[0], `${masked}\n`);
    }
  }
});

Deno.test("a secret that turns empty blanks no file, unless `-B` says so", async () => {
  const Dmkfile = "secret S != cat ~/vault\nall:\n  .template ~/out t --skip-empty\n";
  using box = new Sandbox({ t: "{{ S }}", Dmkfile }, { vault: "sesame" });
  await built(box);
  box.writeHome({ vault: "\n" });
  assert.match((await buildIn(box)).errors[0], /the secret `S` is empty.*dmk -B/);
  assert.equal(box.tree().out, "sesame");
  await box.ok("-B");
  assert.equal(box.tree().out, undefined);
});

Deno.test("a private data file shows in no diff, warning or error", async () => {
  using box = new Sandbox({
    t: "{{ data.token | upcase }} {{ data.pin }}",
    Dmkfile: "data ~/d.yaml\nall:\n  .template ~/out t\n",
  }, { "d.yaml": { text: "token: hunter2\npin: 47_11\n", mode: 0o600 } });
  let output = Object.values(await box.dmk("--diff")).join();
  assert.match(output, /it holds a secret[^]*private data file/);
  box.sh("echo 'other: [hunter2' >> ~/d.yaml");
  output += await box.fails(2);
  assert.match(output, /cannot read line 3 of/);
  assert.doesNotMatch(output, /hunter2|47_?11/i);
});

Deno.test("a secret that was pasted into the user's own text is masked in a diff", async () => {
  const Dmkfile = (steps) => `secret TOKEN != cat token\nsecret LOCKED != false\nall:\n${steps}`;
  const [block, merge] = ["  .block ~/rc rc\n", "  .merge ~/s.json s.json\n"];
  using box = new Sandbox(
    { Dmkfile: Dmkfile(block + merge), token: "hunter22", rc: "1\n", "s.json": '{"a": 1}' },
    {
      rc: "T=hunter22\n",
      "s.json": '{\n"t": "hunter22"\n}\n',
      whole: "hunter22\n",
      "d/x": "hunter22\n",
    },
  );
  await box.ok();
  box.writeRepo({ rc: "2\n", "s.json": '{"a": 2}', "src/a": "" });
  const others = ["", "  .copy ~/whole rc\n", "  .copy ~/d src --exact\n"];
  for (const steps of [block, merge, ...others]) {
    box.writeRepo({ Dmkfile: Dmkfile(steps) });
    const { stdout, stderr } = await box.dmk("--diff");
    assert.match(stdout, /\*\*\*/, steps);
    assert.doesNotMatch(stdout + stderr, /hunter22/, steps);
    assert.equal(stderr.match(/cannot look for `LOCKED`/g).length, 1);
  }
});
