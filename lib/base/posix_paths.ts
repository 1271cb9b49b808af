// The part of `node:path` that dmk uses, for POSIX. Loading that module would take longer than all
// the rest of a small run with nothing to do. A test holds each function to its namesake.

export const sep = "/";
export const delimiter = ":";

export function isAbsolute(path: string): boolean {
  return path[0] === "/";
}

export function dirname(path: string): string {
  const cut = withoutEndSlashes(path).lastIndexOf("/");
  if (cut === -1) return isAbsolute(path) ? "/" : ".";
  return cut === 0 ? "/" : path.slice(0, cut);
}

export function basename(path: string): string {
  const whole = withoutEndSlashes(path);
  return whole.slice(whole.lastIndexOf("/") + 1);
}

export function extname(path: string): string {
  const name = basename(path);
  const dot = name.lastIndexOf(".");
  return dot > 0 && name !== ".." ? name.slice(dot) : "";
}

export function normalize(path: string): string {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "" || name === ".") continue;
    if (name !== "..") names.push(name);
    else if (names.length > 0 && names.at(-1) !== "..") names.pop();
    else if (!isAbsolute(path)) names.push(name);
  }
  const body = names.join("/");
  if (isAbsolute(path) && body === "") return "/";
  return (isAbsolute(path) ? "/" : "") + (body || ".") + (path.endsWith("/") ? "/" : "");
}

/** `folder` must be absolute. */
export function resolve(folder: string, path: string): string {
  return withoutEndSlashes(normalize(isAbsolute(path) ? path : `${folder}/${path}`)) || "/";
}

/** Both must be absolute. */
export function relative(from: string, to: string): string {
  const [here, there] = [namesOf(from), namesOf(to)];
  let shared = 0;
  while (shared < here.length && here[shared] === there[shared]) shared++;
  return [...here.slice(shared).fill(".."), ...there.slice(shared)].join("/");
}

function namesOf(path: string): string[] {
  return normalize(path).split("/").filter(Boolean);
}

function withoutEndSlashes(path: string): string {
  let end = path.length;
  while (path[end - 1] === "/") end--;
  return end === path.length ? path : path.slice(0, end);
}
