// Steps in before each call by which dmk changes the disk.

const CALLS = ["symlinkSync", "linkSync", "mkdirSync", "renameSync", "removeSync", "chmodSync"];

/** `before` gets the call's name and may throw in its place. Disposing takes the hook out. */
export function interceptWrites(before) {
  const restores = [];
  const hook = (object, name, applies = (..._) => true) => {
    const original = object[name];
    object[name] = function (...args) {
      if (applies(...args)) before(name, args);
      return original.apply(this, args);
    };
    restores.push(() => object[name] = original);
  };
  for (const name of CALLS) hook(Deno, name);
  hook(Deno, "openSync", (_, options) => options?.write || options?.append);
  hook(Deno.FsFile.prototype, "writeSync");
  hook(Deno.FsFile.prototype, "syncDataSync");
  return { [Symbol.dispose]: () => restores.reverse().forEach((restore) => restore()) };
}

export function osError(code) {
  return Object.assign(new Error(`injected ${code}`), { code });
}

/** Makes each rename or hard link between `folder` and anywhere else fail, as between two disks. */
export function separateDisk(folder) {
  return interceptWrites((name, [from, to]) => {
    const joins = name === "renameSync" || name === "linkSync";
    if (joins && from.startsWith(folder) !== to.startsWith(folder)) throw osError("EXDEV");
  });
}
