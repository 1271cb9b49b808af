// Gives back the environment that header.sh borrowed.

/** The header keeps each variable under this prefix: empty if it was unset, else `=` and its value. */
const KEPT = "DMK_CALLER_";

for (const [key, kept] of Object.entries(Deno.env.toObject())) {
  if (!key.startsWith(KEPT)) continue;
  const name = key.slice(KEPT.length);
  if (kept === "") Deno.env.delete(name);
  else Deno.env.set(name, kept.slice(1));
  Deno.env.delete(key);
}
