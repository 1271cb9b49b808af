// An HTTP client with the proxies and certificates that an environment names, as curl reads them.

import type { Env } from "../../base/environment.ts";
import { absolute, child, delimiter } from "../../base/paths.ts";
import { cannot } from "../../model/os_error.ts";
import { Problem } from "../../model/problem.ts";

type Variables = Map<string, string | undefined>;

const PROXY_SCHEMES = ["http:", "https:", "socks5:", "socks5h:"];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

export function httpClient(url: string, env: Env, dir: string): Deno.HttpClient {
  const variables = proxyVariables(url, env);
  const caCerts = certificates(env, dir);
  // Deno reads the machine's store once, for good, so one recipe's additions must not be in it.
  variables.set("SSL_CERT_FILE", undefined).set("SSL_CERT_DIR", undefined);
  variables.set("DENO_TLS_CA_STORE", env.DENO_TLS_CA_STORE || "mozilla,system");
  return withVariables(variables, () => {
    const create = (caCerts: string[]) => {
      try {
        return Deno.createHttpClient({ caCerts });
      } catch {
        return undefined;
      }
    };
    const isUsable = (certificate: string) => {
      using client = create([certificate]);
      return client !== undefined;
    };
    // One damaged certificate must not spoil a bundle, nor an unreadable store every download.
    const client = create(caCerts);
    if (client) return client;
    if (!env.DENO_TLS_CA_STORE) Deno.env.set("DENO_TLS_CA_STORE", "mozilla");
    return Deno.createHttpClient({ caCerts: caCerts.filter(isUsable) });
  });
}

/** The lower-case name wins, as in curl and git. Deno would prefer the other. */
function proxyVariables(url: string, env: Env): Variables {
  const read = (name: string) => env[name] || env[name.toUpperCase()] || undefined;
  const variables: Variables = new Map();
  const direct = read("no_proxy")?.trim() === "*";
  const scheme = /^https:/i.test(url) ? "https_proxy" : "http_proxy";
  const used = read(scheme) ? scheme : "all_proxy";
  for (const name of ["http_proxy", "https_proxy", "all_proxy", "no_proxy"]) {
    const value = direct ? undefined : read(name);
    if (value && name === used) requireProxy(name, value);
    variables.set(name, undefined).set(name.toUpperCase(), value);
  }
  return variables;
}

/** Deno passes over a proxy that it cannot use, and would connect directly. */
function requireProxy(name: string, value: string): void {
  const scheme = URL.parse(value.includes("://") ? value : `http://${value}`)?.protocol;
  if (scheme && PROXY_SCHEMES.includes(scheme)) return;
  throw new Problem(`\`${name}\` is not the address of a proxy that dmk can use`, {
    hint: "write it as http://HOST:PORT; https://, socks5:// and socks5h:// work too",
  });
}

function certificates(env: Env, dir: string): string[] {
  const folders = env.SSL_CERT_DIR?.split(delimiter).filter(Boolean) ?? [];
  const texts = folders.flatMap((folder) => filesIn(absolute(dir, folder)));
  for (const name of ["SSL_CERT_FILE", "CURL_CA_BUNDLE"]) {
    const path = env[name];
    try {
      if (path) texts.push(Deno.readTextFileSync(absolute(dir, path)));
    } catch (error) {
      // A name left over from a removed tool must not stop downloads that do not need it.
      if (!(error instanceof Deno.errors.NotFound)) throw cannot(`read ${name}, ${path}`, error);
    }
  }
  return [...new Set(texts.flatMap((text) => text.match(CERTIFICATE) ?? []))];
}

/** Like OpenSSL, this passes over whatever it cannot read. */
function filesIn(folder: string): string[] {
  const attempt = (read: () => string[]) => {
    try {
      return read();
    } catch {
      return [];
    }
  };
  return attempt(() => Array.from(Deno.readDirSync(folder), ({ name }) => child(folder, name)))
    .flatMap((path) => attempt(() => [Deno.readTextFileSync(path)]));
}

/** Deno takes these settings only from the process's own environment, as it makes a client. */
function withVariables<T>(variables: Variables, work: () => T): T {
  const assign = (variables: Variables) =>
    variables.forEach((value, name) =>
      value === undefined ? Deno.env.delete(name) : Deno.env.set(name, value)
    );
  const before: Variables = new Map(
    [...variables.keys()].map((name) => [name, Deno.env.get(name)]),
  );
  assign(variables);
  try {
    return work();
  } finally {
    assign(before);
  }
}
