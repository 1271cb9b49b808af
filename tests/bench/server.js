// Answers `/SECONDS/BYTES/NAME` with that many bytes, after that long. It prints its address.

Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen: ({ port }) => console.log(`http://127.0.0.1:${port}`),
}, async ({ url }) => {
  const [, seconds, bytes] = new URL(url).pathname.split("/").map(Number);
  await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  return new Response(new Uint8Array(bytes));
});
