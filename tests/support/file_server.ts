// A loopback server that counts its requests, and can hold its replies back.

/** `files` may be changed meanwhile. A reply waits for `gate`, which is given the file's name. */
export function serveFiles(files, gate = (_name): unknown => undefined) {
  const served = {
    url: "",
    requests: [] as string[],
    open: 0,
    mostOpen: 0,
    async [Symbol.asyncDispose]() {
      stop.abort();
      await server.finished;
    },
  };
  const stop = new AbortController();
  const options = { hostname: "127.0.0.1", port: 0, signal: stop.signal, onListen() {} };
  const server = Deno.serve(options, async (request) => {
    const name = new URL(request.url).pathname.slice(1);
    served.requests.push(name);
    served.mostOpen = Math.max(served.mostOpen, ++served.open);
    await gate(name);
    served.open--;
    return new Response(files[name], { status: name in files ? 200 : 404 });
  });
  served.url = `http://127.0.0.1:${server.addr.port}`;
  return served;
}
