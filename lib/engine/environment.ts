// The changes that `.env` steps make to the environment.

/** `undefined` unsets. */
export type Overlay = Map<string, string | undefined>;

export function overlaid(
  base: Readonly<Record<string, string>>,
  overlay: Overlay,
): Record<string, string> {
  const env = { ...base };
  for (const [name, value] of overlay) {
    if (value === undefined) delete env[name];
    else env[name] = value;
  }
  return env;
}
