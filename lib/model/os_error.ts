// Turns the operating system's errors into messages with a cause and a way out.

import { messageOf, Problem } from "./problem.ts";

const NO_SYMLINK_RIGHT = "os error 1314";

const CAUSES: Readonly<Record<string, readonly [cause: string, hint?: string]>> = {
  ENOSPC: ["the disk is full", "free some space, then run dmk again"],
  EDQUOT: ["the disk quota is used up", "free some space, then run dmk again"],
  EROFS: ["the file system is read-only"],
  EACCES: [
    "permission denied",
    "check the folder's owner and mode; root's files need --sudo on their step",
  ],
  EPERM: [
    "not permitted",
    "check the file's owner and flags; root's files need --sudo on their step",
  ],
  ENOENT: ["no such file or folder"],
  ENOTDIR: ["part of the path is not a folder"],
  EISDIR: ["it is a folder"],
  ELOOP: ["its links form a loop"],
  ENAMETOOLONG: ["the name is too long"],
  EXDEV: ["it is on another file system"],
  EEXIST: ["something appeared there while dmk was running", "run dmk again"],
};

/** The POSIX name of an error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

export function isDenied(error: unknown): boolean {
  const code = errorCode(error instanceof Problem ? error.cause : error);
  return code === "EACCES" || code === "EPERM";
}

/** Says why `attempt`, such as "read /etc/hosts", failed. */
export function cannot(attempt: string, error: unknown): Problem {
  if (error instanceof Problem) return error;
  const message = messageOf(error);
  // A listing has this character in place of each byte that is not UTF-8, so the name finds nothing.
  const garbled = errorCode(error) === "ENOENT" && /'([^']*\uFFFD[^']*)'/.exec(message)?.[1];
  if (garbled) {
    return new Problem(`cannot ${attempt}: the name of ${garbled} is not UTF-8`, {
      hint: "rename it",
    });
  }
  const [cause, hint] = message.includes(NO_SYMLINK_RIGHT)
    ? [
      "Windows does not let this account make symbolic links",
      "turn on Developer Mode (Settings > System > For developers), or run as administrator",
    ]
    : CAUSES[errorCode(error) ?? ""] ?? [message];
  return Object.assign(new Problem(`cannot ${attempt}: ${cause}`, { hint }), { cause: error });
}
