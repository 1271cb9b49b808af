// Hides the `node` that Deno puts on PATH when the machine has none.

/** Left in place, it would make `command -v node` tell a recipe that Node is installed. */
export function hideNodeShim(): void {
  if (!Deno.env.has("DENO_NODE_SHIM_ACTIVE")) return;
  Deno.env.delete("DENO_NODE_SHIM_ACTIVE");
  const delimiter = Deno.build.os === "windows" ? ";" : ":";
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter)
    .filter((folder) => !/[\\/]node_compat_bin$/.test(folder));
  if (folders.length > 0) Deno.env.set("PATH", folders.join(delimiter));
  else Deno.env.delete("PATH");
}
