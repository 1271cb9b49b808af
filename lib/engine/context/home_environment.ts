// Makes the variables that name the home and its folders fit for dmk and its scripts to use.

import { type Env, environment } from "../../base/environment.ts";
import { absolute, below, child, isAbsolute, normalize, sep, within } from "../../base/paths.ts";

/** The XDG specification calls a relative value invalid, and has programs ignore it. */
export function withoutRelativeFolders(env: Env): Env {
  const names = ["CONFIG_HOME", "DATA_HOME", "STATE_HOME", "CACHE_HOME", "RUNTIME_DIR"]
    .map((name) => `XDG_${name}`).filter((name) => env[name] && !isAbsolute(env[name]));
  if (names.length === 0) return env;
  return environment(env, Object.fromEntries(names.map((name) => [name, undefined])));
}

/** Where Windows keeps these folders in a profile. */
const PROFILE_FOLDERS = { APPDATA: "AppData/Roaming", LOCALAPPDATA: "AppData/Local" };

/** The environment with its home moved, so that scripts keep out of the real one. */
export function rehome(env: Env, home: string): Env {
  const moved = environment(env, { HOME: home, XDG_STATE_HOME: undefined });
  if (env.USERPROFILE) moved.USERPROFILE = home;
  if (env.HOMEPATH) {
    moved.HOMEDRIVE = /^[a-z]:/i.exec(home)?.[0] ?? "";
    moved.HOMEPATH = home.slice(moved.HOMEDRIVE.length);
  }
  for (const [name, usual] of Object.entries(PROFILE_FOLDERS)) {
    if (env[name]) moved[name] = absolute(home, usual);
  }
  const real = env.HOME || env.USERPROFILE;
  const holds = (folder: string, path: string) =>
    sep === "/"
      ? within(folder, path)
      : within(normalize(folder).toLowerCase(), path.toLowerCase());
  for (const name of ["XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_CACHE_HOME"]) {
    const path = env[name] && normalize(env[name]);
    if (path && real && holds(real, path) && !holds(home, path)) {
      moved[name] = child(home, below(real, path));
    }
  }
  return moved;
}
