// The disk as root: each operation is one standard command under sudo, so dmk itself never runs
// with root's rights. Reading needs sudo only where the user is turned away.

import { child, dirname } from "../../base/paths.ts";
import type { Entry } from "../../model/files.ts";
import { isDenied } from "../../model/os_error.ts";
import { type Disk, localDisk } from "./disk.ts";

const GNU = Deno.build.os === "linux" || Deno.build.os === "android";
const KINDS: Readonly<Record<number, Entry["kind"]>> = { 4: "folder", 8: "file", 10: "link" };

export function sudoDisk(env: Readonly<Record<string, string>>): Disk {
  const attempt = (...args: string[]) =>
    new Deno.Command("sudo", { args, env, clearEnv: true, stdin: "null" }).outputSync();
  const sudo = (...args: string[]) => {
    const { success, stdout, stderr } = attempt(...args);
    if (!success) throw new Error(text(stderr).trim() || `sudo ${args[0]} failed`);
    return stdout;
  };

  const look = (path: string) =>
    orAsRoot(() => localDisk.look(path), () => {
      const format = GNU ? ["-c", "%f %s %Y %d %i"] : ["-f", "%Xp %z %m %d %i"];
      const { success, stdout } = attempt("stat", ...format, path);
      if (success) return parseStat(text(stdout));
      sudo("true"); // Tells a missing file from a sudo that refuses.
      return undefined;
    });

  return {
    look,
    linkTarget: (path) =>
      orAsRoot(
        () => localDisk.linkTarget(path),
        () => look(path)?.kind === "link" ? text(sudo("readlink", "-n", path)) : undefined,
      ),
    list: (path) =>
      orAsRoot(
        () => localDisk.list(path),
        () =>
          text(sudo("find", path, "-mindepth", "1", "-maxdepth", "1", "-print0"))
            .split("\0").slice(0, -1).map((found) => found.slice(found.lastIndexOf("/") + 1)),
      ),
    pieces: (path) =>
      orAsRoot(() => {
        Deno.openSync(path).close();
        return localDisk.pieces(path);
      }, () => [sudo("cat", path)]),
    symlink: (target, path) => void sudo("ln", GNU ? "-sT" : "-sh", "--", target, path),
    hardLink: (existing, path) => void sudo("ln", "-P", existing, path),
    makeFolder: (path, mode) => void sudo("mkdir", "-m", (mode ?? 0o755).toString(8), path),
    write(path, pieces, mode) {
      const folder = Deno.makeTempDirSync({ prefix: "dmk-" });
      try {
        localDisk.write(child(folder, "content"), pieces, 0o600);
        sudo("cp", child(folder, "content"), path);
        this.chmod(path, mode);
      } finally {
        localDisk.erase(folder);
      }
    },
    chmod: (path, mode) => void sudo("chmod", mode.toString(8), path),
    rename(from, to) {
      // Across file systems `mv` would copy and delete, which is not atomic.
      if (look(from)?.device !== look(dirname(to))?.device) {
        throw Object.assign(new Error("another file system"), { code: "EXDEV" });
      }
      sudo("mv", GNU ? "-fT" : "-fh", from, to);
    },
    replicate(from, to) {
      sudo("cp", "-a", from, to);
      sudo("sync");
    },
    removeEmptyFolder: (path) => void sudo("rmdir", path),
    erase(path) {
      if (look(path)) sudo("rm", "-rf", path);
    },
  };
}

function orAsRoot<T>(asUser: () => T, asRoot: () => T): T {
  try {
    return asUser();
  } catch (error) {
    if (isDenied(error)) return asRoot();
    throw error;
  }
}

function parseStat(line: string): Entry {
  const [hex = "", size, seconds, device, inode] = line.trim().split(" ");
  const mode = parseInt(hex, 16);
  return {
    kind: KINDS[mode >> 12] ?? "other",
    mode: mode & 0o7777,
    size: Number(size),
    modified: Number(seconds) * 1000,
    device: Number(device),
    inode: Number(inode),
  };
}

function text(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}
