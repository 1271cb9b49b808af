// With `--home`, the variables that name a place in the real home name one in the new home.

import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox, text } from "../support/sandbox.ts";

Deno.test("--home moves Windows' profile folders, wherever they were", async () => {
  using box = new Sandbox({
    rc: "rc\n",
    Dmkfile: text`
      all:
        .copy $APPDATA/rc rc
        .copy $LOCALAPPDATA/rc rc
        .copy $XDG_CONFIG_HOME/rc rc
        echo "$HOMEDRIVE$HOMEPATH $USERPROFILE" > ~/names
    `,
  });
  const other = join(box.dir, "other");
  Deno.mkdirSync(other);
  const env = {
    HOME: "",
    USERPROFILE: box.home,
    HOMEDRIVE: "H:",
    HOMEPATH: "\\",
    APPDATA: join(box.dir, "redirected"),
    LOCALAPPDATA: join(box.home, "AppData/Local"),
    XDG_CONFIG_HOME: join(box.home, "config"),
  };
  await box.ok(["--home", other], { env });
  assert.deepEqual(box.tree(), {});
  assert.deepEqual(box.tree(other), {
    "AppData/Roaming/rc": "rc\n",
    "AppData/Local/rc": "rc\n",
    "config/rc": "rc\n",
    "names": "$BOX/other $BOX/other\n",
  });
});

Deno.test("a goal may reach the home by another path than --home does", async () => {
  using box = new Sandbox({ rc: "rc\n", Dmkfile: "all:\n~/rc: rc\n\t.copy\n" });
  box.sh("ln -s home linked", box.dir);
  await box.ok(["--home", join(box.dir, "linked"), join(box.home, "rc")]);
  assert.deepEqual(box.tree(), { rc: "rc\n" });
});
