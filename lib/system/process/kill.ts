// Ends a script together with everything that it started.

/** How long a script may take to clean up before it is killed outright. */
const GRACE_MILLISECONDS = 2000;
const POLL_MILLISECONDS = 25;

/** dmk itself, as `root`, is spared. */
export async function endTree(root: number): Promise<void> {
  const isScript = root !== Deno.pid;
  if (Deno.build.os === "windows") {
    if (!isScript) return;
    await new Deno.Command("taskkill", { args: ["/T", "/F", "/PID", String(root)] }).output();
    return;
  }
  // The group catches orphans, and the tree catches children that left the group.
  const members = new Set([root]);
  const survivors = () => {
    const table = processTable();
    for (let size = 0; size !== members.size;) {
      size = members.size;
      for (const { pid, parent, group } of table) {
        if ((isScript && group === root) || members.has(parent)) members.add(pid);
      }
    }
    return table.map(({ pid }) => pid).filter((pid) => members.has(pid) && pid !== Deno.pid);
  };

  send(survivors(), "SIGTERM");
  const deadline = Date.now() + GRACE_MILLISECONDS;
  while (survivors().length > 0 && Date.now() < deadline) {
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
  send(survivors(), "SIGKILL");
}

function send(pids: readonly number[], signal: Deno.Signal): void {
  for (const pid of pids) {
    try {
      Deno.kill(pid, signal);
    } catch {
      // It has ended already, or it is root's and sudo passes the signal on.
    }
  }
}

/** The living processes. Small Linux systems have no `ps`, and other systems no `/proc`. */
function processTable(): { pid: number; parent: number; group: number }[] {
  const lines = Deno.build.os === "linux" ? procLines() : psLines();
  return lines
    .map((line) => line.trim().split(/\s+/))
    .filter(([, state]) => state !== undefined && !state.startsWith("Z"))
    .map(([pid, , parent, group]) => ({ pid: +pid!, parent: +parent!, group: +group! }));
}

function procLines(): string[] {
  return [...Deno.readDirSync("/proc")].filter(({ name }) => /^\d+$/.test(name)).map(({ name }) => {
    try {
      return Deno.readTextFileSync(`/proc/${name}/stat`).replace(/\(.*\)/s, "");
    } catch {
      return "";
    }
  });
}

function psLines(): string[] {
  // FreeBSD takes all that follows a `=` for the heading, so each column has its own `-o`.
  const columns = ["pid", "state", "ppid", "pgid"].flatMap((name) => ["-o", `${name}=`]);
  const { stdout } = new Deno.Command("ps", { args: ["-A", ...columns], cwd: "/" }).outputSync();
  return new TextDecoder().decode(stdout).split("\n");
}
