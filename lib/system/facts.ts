// What kind of machine this is.

import type { Env } from "../base/environment.ts";
import { absolute, delimiter } from "../base/paths.ts";
import type { Facts } from "../model/project.ts";
import { localDisk } from "./fs/disk.ts";

export function readFacts(env: Env): Facts {
  const linux = Deno.build.os === "linux";
  const release = linux ? osRelease() : "";
  const field = (name: string) =>
    new RegExp(`^${name}=["']?([^"'\\n]*)`, "m").exec(release)?.[1] ?? "";
  return {
    os: Deno.build.os === "darwin" ? "macos" : Deno.build.os,
    arch: Deno.build.arch,
    distro: field("ID"),
    like: field("ID_LIKE").split(" ").filter(Boolean),
    wsl: linux && /microsoft/i.test(Deno.osRelease()),
    hostname: Deno.hostname().split(".")[0]!,
    user: env.USER ?? env.LOGNAME ?? env.USERNAME ?? accountName(),
  };
}

export function defaultShell(env: Env): readonly string[] {
  // By its path, so that a recipe that sets PATH still has a shell.
  if (Deno.build.os !== "windows") return [localDisk.look("/bin/sh") ? "/bin/sh" : "sh", "-e"];
  const folders = (env.PATH ?? "").split(delimiter).filter(Boolean);
  return folders.some((folder) => localDisk.look(absolute(folder, "sh.exe")))
    ? ["sh", "-e"]
    : ["dax"];
}

/** Whether dmk was started through sudo on a repository that is not root's. */
export function isSudoOnOthers(env: Env, repository: string): boolean {
  return Deno.uid() === 0 && (env.SUDO_USER ?? "root") !== "root" &&
    Deno.statSync(repository).uid !== 0;
}

function osRelease(): string {
  for (const path of ["/etc/os-release", "/usr/lib/os-release"]) {
    try {
      return Deno.readTextFileSync(path);
    } catch {
      continue;
    }
  }
  return "";
}

function accountName(): string {
  try {
    return new RegExp(`^([^:]+):[^:]*:${Deno.uid()}:`, "m")
      .exec(Deno.readTextFileSync("/etc/passwd"))?.[1] ?? "";
  } catch {
    return "";
  }
}
