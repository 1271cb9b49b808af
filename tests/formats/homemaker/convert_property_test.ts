import { convertsFaithfully } from "../../support/converting.ts";
import { buildIn } from "../../support/in_process.ts";
import { fc, seeded } from "../../support/property.ts";
import { Sandbox } from "../../support/sandbox.ts";

const REPO = {
  a: "a",
  b: "b",
  "my file": "",
  "d/x": "",
  plain: "{{.Env.HM_DEST}}",
  program: { text: "#!/bin/sh\n", mode: 0o755 },
  private: { text: "key", mode: 0o600 },
  reader: "{{if .Env.V}}{{.Env.V}}{{end}}",
};

const list = (item) => fc.array(item, { maxLength: 2 });
const place = fc.constantFrom(
  ".a",
  ".b",
  "my file",
  ".config/a",
  ".config/d/",
  "$HM_DEST/.e",
  ".t",
);
const command = fc.constantFrom(["true"], ["test", "-d", "$HM_SRC"], ["@run", "x"]);
const task = fc.record({
  deps: list(fc.constantFrom("one", "two", "a.b", "one__", "two__work")),
  links: list(fc.tuple(place, fc.constantFrom("a", "b", "my file", "d", "d/", "$HM_SRC/a", "."))),
  templates: list(fc.tuple(place, fc.constantFrom("plain", "program", "private", "reader"))),
  envs: list(fc.constantFrom(["V", "1"], ["V", "2"], ["V"], ["W", "$V"], ["W", "!echo", "w"])),
  cmds: list(command),
  accepts: fc.subarray([["true"]]),
  rejects: fc.subarray([["false"]]),
}, { requiredKeys: [] });
const tasks = fc.record({
  ...Object.fromEntries(
    ["default", "one", "two", "a.b", "extra", "default__mac", "one__work", "two__work", "two__arch"]
      .map((name) => [name, task]),
  ),
}, { requiredKeys: ["default", "one", "two", "a.b"] });

Deno.test("any Homemaker configuration gives a Dmkfile that changes nothing", async () => {
  const variant = fc.constantFrom([], [], ["mac"], ["work"]);
  await fc.assert(
    fc.asyncProperty(tasks, variant, fc.boolean(), async (tasks, variants, isHomemakers) => {
      const text = JSON.stringify({ tasks, macros: { run: { prefix: ["true"] } } });
      using box = new Sandbox({ ...REPO, "homemaker.json": text });
      fc.pre((await buildIn(box, { variants })).exitCode === 0);
      if (isHomemakers) box.sh("rm -rf state", box.dir);
      await convertsFaithfully(box, { variants });
    }),
    seeded(40),
  );
});
