// Gives back the environment that header.sh or dmk.cmd borrowed.

/** Each variable is kept under this prefix: as `=` and its value, or anything else if it was unset. */
const KEPT = "DMK_CALLER_";

for (const [key, kept] of Object.entries(Deno.env.toObject())) {
  if (!key.startsWith(KEPT)) continue;
  const name = key.slice(KEPT.length);
  if (kept.startsWith("=")) Deno.env.set(name, kept.slice(1));
  else Deno.env.delete(name);
  Deno.env.delete(key);
}
