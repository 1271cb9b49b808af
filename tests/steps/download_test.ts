import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";
import { buildIn, built } from "../support/in_process.ts";
import { needing } from "../support/needing.ts";
import { Sandbox } from "../support/sandbox.ts";

const sha256 = (text) => createHash("sha256").update(text).digest("hex");
const reply = (body, status = "200 OK", headers = `content-length: ${body.length}`) =>
  Buffer.concat(
    [`HTTP/1.1 ${status}\r\nconnection: close\r\n${headers}\r\n\r\n`, body].map((part) =>
      Buffer.from(part)
    ),
  );

/** Sends the replies in turn, as raw bytes, and repeats the last. `null` is silence. */
function serve(...replies) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const silent = [];
  const server = {
    url: `http://127.0.0.1:${listener.addr.port}/file`,
    requests: 0,
    async [Symbol.asyncDispose]() {
      listener.close();
      await serving;
      for (const connection of silent) connection.close();
    },
  };
  const serving = (async () => {
    for await (const connection of listener) {
      const bytes = replies[Math.min(server.requests++, replies.length - 1)];
      if (!bytes) silent.push(connection);
      else {
        await connection.read(new Uint8Array(4096));
        await connection.write(bytes);
        connection.close();
      }
    }
  })();
  return server;
}

const fetching = (words, home = {}) =>
  new Sandbox({ Dmkfile: `all:\n  .download ~/a/file ${words}\n` }, home);

Deno.test("`.download` fetches when missing or with `--refresh`, and can be undone", async () => {
  await using server = serve(reply("", "302 Found", "location: /moved"), reply("1"), reply("2"));
  using box = fetching(`${server.url} --mode 755`);
  await box.ok("-n");
  assert.deepEqual([server.requests, box.tree()], [0, {}]);
  assert.ok((await built(box)).events.some(({ type }) => type === "progress"));
  assert.deepEqual([box.tree(), box.mode("a/file")], [{ "a/file": "1" }, 0o755]);
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.equal(server.requests, 2);
  await box.ok("--refresh");
  assert.deepEqual(box.tree(), { "a/file": "2" });
  assert.equal((await built(box, { refresh: true })).changed, 0);
  await box.ok("--undo");
  assert.deepEqual(box.tree(), { "a/file": "1" });
});

Deno.test("a new URL or hash fetches again, and a file with the right hash never does", async () => {
  await using server = serve(reply("1"), reply("2"), reply("3"));
  using box = fetching(server.url);
  const after = async (words, refresh = false) => {
    box.writeRepo({ Dmkfile: `all:\n  .download ~/a/file ${server.url}${words}\n` });
    await built(box, { refresh });
    return box.tree()["a/file"];
  };
  const hash = ` --sha256 ${sha256("3").toUpperCase()}`;
  assert.deepEqual([await after(""), await after("?2"), await after(`?2${hash}`)], ["1", "2", "3"]);
  await after(hash, true);
  assert.equal(server.requests, 3);
});

Deno.test("an error page, a cut-off body or a wrong hash never becomes the file", async () => {
  const cases = [
    [reply("page", "404 Not Found"), "", /answered 404 Not Found$/, 1],
    [reply("page", "503 Busy"), "", /answered 503.*\(tried 3 times\)/, 3],
    [reply("half", "200 OK", "content-length: 9"), "", /cannot download.*tried 3/, 3],
    [reply("4\r\nhalf\r\n", "200 OK", "transfer-encoding: chunked"), "", /tried 3/, 3],
    [reply("evil"), `--sha256 ${sha256("good")}`, new RegExp(`SHA-256 ${sha256("evil")}`), 1],
  ];
  await Promise.all(cases.map(async ([bytes, options, error, requests]) => {
    await using server = serve(bytes);
    using box = fetching(`${server.url} ${options}`);
    assert.match((await buildIn(box)).errors[0], error);
    assert.deepEqual([server.requests, box.tree()], [requests, {}]);
  }));
});

Deno.test("a passing failure is retried, and silence times out", async () => {
  await using flaky = serve(reply("a long half", "200 OK", "content-length: 99"), reply("whole"));
  using box = fetching(flaky.url);
  await built(box);
  assert.deepEqual(box.tree(), { "a/file": "whole" });

  await using mute = serve(null);
  using other = fetching(mute.url);
  const stderr = await other.fails(1, [], { env: { DMK_DOWNLOAD_TIMEOUT: "0.1" } });
  assert.match(stderr, /no answer for 0.1 s \(tried 3 times\)/);
});

Deno.test("a refresh does not overwrite a file that is the user's", async () => {
  await using server = serve(reply("theirs"));
  using box = fetching(server.url, { "a/file": "mine" });
  assert.equal((await built(box)).changed, 0);
  assert.match((await buildIn(box, { refresh: true })).errors[0], /conflict/);
  assert.deepEqual(box.tree(), { "a/file": "mine" });
});

Deno.test("an archive arrives as it is served, not unpacked", async () => {
  const packed = gzipSync("text");
  const headers = `content-length: ${packed.length}\r\ncontent-encoding: gzip`;
  await using server = serve(reply(packed, "200 OK", headers));
  using box = fetching(`${server.url} --sha256 ${sha256(packed)}`);
  await built(box);
  assert.deepEqual(Deno.readFileSync(`${box.home}/a/file`), new Uint8Array(packed));
});

Deno.test("a secret in a URL stays out of the events and the state", async () => {
  await using server = serve(reply("no", "403 Forbidden"), reply("1"));
  using box = new Sandbox({
    Dmkfile: `secret KEY != cat ~/vault\nall:\n  .download ~/a ${server.url}?key=$(KEY)\n`,
  }, { vault: "hunter2" });
  const events = JSON.stringify([await buildIn(box), await built(box)]);
  assert.match(events, /key=\*\*\*: the server answered 403/);
  assert.doesNotMatch(events + box.sh("grep -r '' .", box.state), /hunter2/);
});

Deno.test("`Retry-After` is waited out, as seconds or as a date, up to a limit", async () => {
  const busy = (status, headers) => reply("", status, `content-length: 0\r\n${headers}`);
  const dated = (date) => `date: Sun, 06 Nov 1994 08:49:37 GMT\r\nretry-after: ${date}`;
  await Promise.all([
    busy("429 Slow", "retry-after: 1"),
    busy("429 Slow", "retry-after: 1.0"),
    busy("503 Busy", dated("Sun, 06 Nov 1994 08:49:38 GMT")),
  ].map(async (refusal) => {
    await using server = serve(refusal, reply("1"));
    using box = fetching(server.url);
    const start = Date.now();
    assert.match(await box.ok(), /waiting 1 s to download .*: the server answered/);
    assert.ok(Date.now() - start >= 1000);
  }));
  for (const date of ["120", "Sunday, 06-Nov-94 08:51:37 GMT", "Sun Nov  6 08:51:37 1994"]) {
    await using server = serve(busy("429 Slow", dated(date)));
    using box = fetching(server.url);
    const stderr = await box.fails(1, [], { env: { TZ: "Asia/Tokyo" } });
    assert.match(stderr, /429 Too Many Requests, and asks to wait 120 s.*at most 60 s/s);
    assert.equal(server.requests, 1);
  }
});

Deno.test("a redirect that cannot be followed is not tried again", async () => {
  for (const [location, requests] of [["/file", 21], ["ftp://127.0.0.1/file", 1]]) {
    await using server = serve(reply("", "302 Found", `location: ${location}`));
    using box = fetching(server.url);
    assert.match((await buildIn(box)).errors[0], /cannot download .*redirect/);
    assert.equal(server.requests, requests);
  }
});

Deno.test("each download follows the proxy variables of its own recipe, as curl would", async () => {
  await using origin = serve(reply("direct"));
  await using outer = serve(reply("outer"));
  await using inner = serve(reply("inner"));
  const [outerHost, innerHost] = [outer, inner].map(({ url }) => new URL(url).host);
  const cases = [
    ["outer"],
    ["inner", `http_proxy http://${innerHost}`],
    ["inner", `HTTP_PROXY ${innerHost}`],
    ["inner", "HTTP_PROXY", `all_proxy ${innerHost}`],
    ["direct", "HTTP_PROXY"],
    ["direct", "no_proxy 'a.test, 127.0.0.1'"],
    ["direct", "NO_PROXY 127.0.0.0/8"],
    ["direct", "no_proxy '*'"],
  ];
  const rule = ([, ...settings], at) =>
    `r${at}:\n${
      settings.map((it) => `  .env ${it}\n`).join("")
    }  .download ~/${at} ${origin.url}\n`;
  using box = new Sandbox({ Dmkfile: cases.map(rule).join("") });
  await box.ok(cases.map((_, at) => `r${at}`), { env: { HTTP_PROXY: `http://${outerHost}` } });
  assert.deepEqual(Object.values(box.tree()), cases.map(([text]) => text));

  box.writeRepo({ Dmkfile: rule(["", `http_proxy socks4://${innerHost}`], 9) });
  assert.match(await box.fails(1), /`http_proxy` is not the address of a proxy/);
});

needing("openssl").test(
  "a download trusts the certificates that curl's variables name",
  async () => {
    using box = new Sandbox();
    const request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    box.sh(`mkdir certs; ${request} -keyout ca.key -out certs/ca.pem -subj /CN=ca
    ${request} -keyout key -out cert -subj /CN=server -CA certs/ca.pem -CAkey ca.key \
      -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE
    printf -- '-----%s CERTIFICATE-----\\nAAAA\\n' BEGIN END | cat - certs/ca.pem > bundle`);
    const [cert, key] = ["cert", "key"].map((name) => box.sh(`cat ${name}`));
    const options = { hostname: "127.0.0.1", port: 0, cert, key, onListen() {} };
    await using server = Deno.serve(options, () => new Response("1"));
    const step = `  .download ~/file https://127.0.0.1:${server.addr.port}/\n`;
    box.writeRepo({ Dmkfile: `plain:\n${step}set:\n  .env SSL_CERT_FILE bundle\n${step}` });
    assert.match(await box.fails(1), /UnknownIssuer\n.*SSL_CERT_FILE/s);
    await box.ok("--refresh", { env: { SSL_CERT_DIR: `/missing:${box.repo}/certs` } });
    await box.ok("--refresh", { env: { CURL_CA_BUNDLE: `${box.repo}/certs/ca.pem` } });
    await box.ok(["-f", `${box.repo}/Dmkfile`, "--refresh", "set"], { cwd: box.home });
    assert.deepEqual(box.tree(), { file: "1" });
  },
);

Deno.test("an edited download stays, and neither `--status` nor a build says all is well", async () => {
  await using server = serve(reply("1"));
  using box = fetching(server.url);
  await built(box);
  box.writeHome({ "a/file": "edited" });
  const status = await box.dmk("--status");
  assert.deepEqual([status.code, status.stdout], [1, "edited  ~/a/file\n1 path out of date.\n"]);
  const { code, stdout, stderr } = await box.dmk();
  assert.deepEqual([code, stdout], [0, "Nothing changed; 1 path left alone.\n"]);
  assert.match(stderr, /was changed after dmk downloaded it.*`dmk --refresh --force`/);
  assert.deepEqual([box.tree(), server.requests], [{ "a/file": "edited" }, 1]);
  assert.equal((await built(box, { refresh: true, force: true })).backups, 1);
  await box.ok("--status");
  box.writeHome({ "a/file": "edited" });
  await box.ok("--forget ~/a/file");
  assert.deepEqual([await box.ok(), box.tree()], ["Nothing to do.\n", { "a/file": "edited" }]);
});
