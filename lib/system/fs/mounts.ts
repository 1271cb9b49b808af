// Finds mount points. A rename takes the volumes in a folder along, and a copy or a deletion goes
// into them, so whatever moves, copies or deletes a path asks here first.

import { basename, child, dirname, within } from "../../base/paths.ts";
import type { Files } from "../../model/files.ts";
import { isDenied } from "../../model/os_error.ts";
import { Problem } from "../../model/problem.ts";

export interface Mount {
  /** Where it is mounted. */
  readonly path: string;
  /** What is mounted, such as `/dev/sdb1`, if the system tells. */
  readonly source?: string;
}

interface TableRow extends Mount {
  readonly id: string;
  readonly parent: string;
}

type Tree = Pick<Files, "look" | "list">;

/** The first mount point at or below `path`. A link at its end is not followed. */
export function findMount(tree: Tree, path: string): Mount | undefined {
  const real = child(tryRealPath(dirname(path)), basename(path));
  const table = readTable();
  if (!table) return findOtherDevice(tree, real);
  return table.find((row) => within(real, row.path) && isVisible(row, table));
}

/** Throws if `path` is or holds a mount point. `verb` is what was to be done to it. */
export function checkNoMount(
  tree: Tree,
  path: string,
  verb: string,
  show = (path: string) => path,
): void {
  const mount = findMount(tree, path);
  if (!mount) return;
  const hint = `unmount ${show(mount.path)}, then run the command again`;
  throw new Problem(`refusing to ${verb} ${show(path)}: ${describeMount(mount, show)}`, { hint });
}

export function describeMount({ path, source }: Mount, show: (path: string) => string): string {
  return `${source ?? "a volume"} is mounted at ${show(path)}`;
}

/**
 * Tells quickly whether a resolved path may hold a mount, for runs that replace many. It reads the mount table once, so it can miss
 * what a script mounts later; the disk checks again before it moves a folder.
 */
export function mountFilter(): (path: string) => boolean {
  let table: readonly TableRow[] | undefined | "unread" = "unread";
  return (path) => {
    if (table === "unread") table = readTable();
    return table?.some((row) => within(path, row.path)) ?? true;
  };
}

/** Lists the mount points strictly below resolved folders. It too reads the table once. */
export function mountLister(tree: Tree): (folder: string) => Mount[] {
  let table: readonly TableRow[] | undefined | "unread" = "unread";
  return (folder) => {
    const rows = table = table === "unread" ? readTable() : table;
    if (!rows) {
      return tree.list(folder).flatMap((name) => findOtherDevice(tree, child(folder, name)) ?? []);
    }
    return rows.filter((row) =>
      row.path !== folder && within(folder, row.path) && isVisible(row, rows)
    );
  };
}

/** Whether a rename can go from one folder to the other. Bind mounts share a device, yet cannot. */
export function onSameMount(tree: Tree, a: string, b: string): boolean {
  const table = readTable() ?? [];
  const [from, to] = [tryRealPath(a), tryRealPath(b)];
  const liesBetween = (row: TableRow) =>
    within(row.path, from) !== within(row.path, to) && isVisible(row, table);
  return tree.look(from)?.device === tree.look(to)?.device && !table.some(liesBetween);
}

/** Linux lists its mounts, and only that list shows a bind mount from the same device. */
function readTable(): TableRow[] | undefined {
  if (Deno.build.os !== "linux" && Deno.build.os !== "android") return undefined;
  let text: string;
  try {
    text = Deno.readTextFileSync("/proc/self/mountinfo");
  } catch {
    return undefined; // A chroot may lack /proc.
  }
  return text.split("\n").filter(Boolean).map((line) => {
    const fields = line.split(" ").map((field) =>
      field.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8)))
    );
    const [id = "", parent = "", , root, path = ""] = fields;
    const [type, device] = fields.slice(fields.indexOf("-", 6) + 1);
    const volume = device && device !== "none" ? device : type;
    return { id, parent, path, source: root === "/" ? volume : `${root} of ${volume}` };
  });
}

/** The table also lists mounts that a later one, on a folder above, has covered. */
function isVisible(row: TableRow, table: readonly TableRow[]): boolean {
  const isCovered = table.some(({ id, parent, path }) =>
    parent === row.parent && id !== parent && path !== row.path && within(path, row.path)
  );
  const parent = table.find(({ id }) => id === row.parent && id !== row.id);
  return !isCovered && (!parent || isVisible(parent, table));
}

/** Elsewhere each mount has a device number of its own. On Windows it is a link. */
function findOtherDevice(tree: Tree, top: string): Mount | undefined {
  if (Deno.build.os === "windows") return undefined;
  const device = tree.look(dirname(top))?.device;
  const paths = [top];
  for (const path of paths) {
    try {
      const entry = tree.look(path);
      // A folder that is only staged has no inode or device yet.
      if (entry?.kind !== "folder" || entry.inode === 0) continue;
      if (entry.device !== device) return { path };
      for (const name of tree.list(path)) paths.push(child(path, name));
    } catch (error) {
      if (!isDenied(error)) throw error;
    }
  }
  return undefined;
}

function tryRealPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return path;
  }
}
