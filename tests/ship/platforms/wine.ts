// The release's Windows archive, unpacked on a scratch Wine machine.

import assert from "node:assert/strict";
import { join } from "node:path";
import { type Tree, writeTree } from "../../support/sandbox.ts";
import { run } from "../support.ts";
import { machine, released } from "./support.ts";

/** The name has what a batch file is most likely to trip on. */
const INSTALLED = "my tools (x64)!";

export class Wine {
  readonly box = machine();
  /** Where `C:\` is. */
  readonly drive = join(this.box.dir, "wine/drive_c");

  constructor() {
    const { box } = this;
    for (const name of ["DMK_STATE_DIR", "DMK_CACHE_DIR", "SHELL"]) delete box.env[name];
    Object.assign(box.env, {
      WINEPREFIX: join(box.dir, "wine"),
      WINEDEBUG: "-all",
      WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe=",
    });
    // Wine's services outlive the command that starts them, so they must not get its pipes.
    box.sh('exec >/dev/null 2>&1; mkdir "$WINEPREFIX"; wineserver -p60; wineboot --init');
    const archive = released("dmk-x86_64-pc-windows-msvc.zip");
    box.sh(`unzip -q '${archive}' -d '${INSTALLED}'`, this.drive);
    this.#patch(join(this.drive, INSTALLED, "dmk-runtime"));
  }

  /**
   * Wine 8 lacks a DLL that Deno needs, crashes V8 in VirtualAlloc2, and fails every unlock. These
   * changes are made to the trial's own copy alone.
   */
  #patch(runtime: string) {
    this.box.sh(
      String.raw`
        printf 'EXPORTS\nProcessPrng=advapi32.SystemFunction036\n' > prng.def
        x86_64-w64-mingw32-ld --shared -e 0 prng.def -o bcryptprimitives.dll
        LC_ALL=C sed -i s/VirtualAlloc2/VirtualAllocX/g deno.exe
        mv dmk-main.js released.js
        echo 'Deno.FsFile.prototype.unlockSync = () => {}; await import("./released.js")' > dmk-main.js
      `,
      runtime,
    );
  }

  /** Writes files below `C:\`. */
  write(folder: string, tree: Tree) {
    writeTree(join(this.drive, folder), tree);
  }

  tree(folder: string): Record<string, string> {
    return this.box.tree(join(this.drive, folder));
  }

  /** Types `dmk ARGS` into cmd, in a folder below `C:\`. */
  dmk(folder: string, args: string[], env: Record<string, string> = {}) {
    const options = {
      cwd: join(this.drive, folder),
      env: { WINEPATH: `C:\\${INSTALLED}`, ...env },
    };
    return run(this.box, ["wine", "cmd", "/c", "dmk.cmd", ...args], options);
  }

  async ok(folder: string, args: string[], env?: Record<string, string>): Promise<string> {
    const { code, stdout, stderr } = await this.dmk(folder, args, env);
    assert.equal(code, 0, `dmk ${args.join(" ")}:\n${stdout}${stderr}`);
    return stdout;
  }

  /** WINEPREFIX keeps this to the sandbox's own server. */
  [Symbol.dispose]() {
    this.box.sh("wineserver -k || true; wineserver -w");
    this.box[Symbol.dispose]();
  }
}
