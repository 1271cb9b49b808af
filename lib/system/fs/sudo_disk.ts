// The disk as root: each operation is one standard command under sudo, so dmk itself never runs
// with root's rights. Reading needs sudo only where the user is turned away. The commands keep to
// the options that GNU, BusyBox, macOS and the BSDs share, except where they test for the system.

import { child, dirname } from "../../base/paths.ts";
import type { Entry } from "../../model/files.ts";
import { isDenied } from "../../model/os_error.ts";
import { checkFolder, type Disk, localDisk } from "./disk.ts";
import { onSameMount } from "./mounts.ts";

const LINUX = Deno.build.os === "linux" || Deno.build.os === "android";
const KINDS: Readonly<Record<number, Entry["kind"]>> = { 4: "folder", 8: "file", 10: "link" };

export function sudoDisk(env: Readonly<Record<string, string>>): Disk {
  const attempt = (...args: string[]) =>
    new Deno.Command("sudo", { args, cwd: "/", env, clearEnv: true, stdin: "null" }).outputSync();
  const sudo = (...args: string[]) => {
    const { success, stdout, stderr } = attempt(...args);
    if (!success) throw new Error(text(stderr).trim() || `sudo ${args[0]} failed`);
    return stdout;
  };

  const look = (path: string) =>
    orAsRoot(() => localDisk.look(path), () => {
      const format = LINUX ? ["-c", "%f %s %Y %d %i %u %g"] : ["-f", "%Xp %z %m %d %i %u %g"];
      const { success, stdout } = attempt("stat", ...format, path);
      if (success) return parseStat(text(stdout));
      sudo("true"); // Tells a missing file from a sudo that refuses.
      return undefined;
    });

  /** `ln`, `cp` and `mv` would take a folder at `path`, or a link to one, for the place to go in. */
  const checkVacant = (path: string) => {
    if (look(path)) throw osError("EEXIST");
  };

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
    symlink(target, path) {
      checkVacant(path);
      sudo("ln", "-sn", "--", target, path);
    },
    hardLink(existing, path) {
      // Some systems' `ln` follows a link, and not all have the `-P` that stops it.
      if (look(existing)?.kind === "link") throw osError("ENOTSUP");
      checkVacant(path);
      sudo("ln", existing, path);
    },
    makeFolder: (path, mode) => void sudo("mkdir", "-m", (mode ?? 0o755).toString(8), path),
    write(path, pieces, mode) {
      checkVacant(path);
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
    chown(path, { uid, gid }) {
      const chown = ["chown", "-h", `${uid}:${gid}`];
      // Systems disagree on what `chown -R` does to links.
      if (look(path)?.kind === "folder") sudo("find", path, "-exec", ...chown, "{}", "+");
      else sudo(...chown, path);
    },
    user: () => ({ uid: Number(text(sudo("id", "-u"))), gid: Number(text(sudo("id", "-g"))) }),
    rename(from, to) {
      // Across mounts `mv` would copy and delete, which is not atomic.
      if (!onSameMount(this, dirname(from), dirname(to))) throw osError("EXDEV");
      const kind = look(to)?.kind;
      if (kind === "folder") throw osError("EISDIR");
      if (kind === "link") {
        if (attempt("mv", LINUX ? "-fT" : "-fh", from, to).success) return;
        // BusyBox, and macOS before 12.3, cannot replace a link to a folder in one step.
        if (!look(from)) throw osError("ENOENT");
        sudo("rm", "-f", to);
      }
      sudo("mv", "-f", from, to);
    },
    replicate(from, to) {
      checkFolder(this, from, "copy");
      checkVacant(to);
      sudo("cp", "-a", from, to);
      sudo("sync");
    },
    removeEmptyFolder: (path) => void sudo("rmdir", path),
    erase(path) {
      if (checkFolder(this, path, "delete")) sudo("rm", "-rf", path);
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

function osError(code: string): Error {
  return Object.assign(new Error(code), { code });
}

function parseStat(line: string): Entry {
  const [hex = "", size, seconds, device, inode, uid, gid] = line.trim().split(" ");
  const mode = parseInt(hex, 16);
  return {
    kind: KINDS[mode >> 12] ?? "other",
    mode: mode & 0o7777,
    size: Number(size),
    modified: Number(seconds) * 1000,
    device: Number(device),
    inode: Number(inode),
    uid: Number(uid),
    gid: Number(gid),
  };
}

function text(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes);
}
