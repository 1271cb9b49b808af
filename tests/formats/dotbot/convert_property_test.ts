import { convertsFaithfully } from "../../support/converting.ts";
import { buildIn } from "../../support/in_process.ts";
import { fc, seeded } from "../../support/property.ts";
import { Sandbox } from "../../support/sandbox.ts";

const REPO = {
  ...Object.fromEntries(
    ["a", "b", "my file", "d/x", "d/y.conf", "d/.hidden", "d/.DS_Store", "d/x~", "d/in/z", "e/w"]
      .map((name) => [name, name]),
  ),
  "d/.git/HEAD": "",
  "d/in/.gitignore": "",
  "empty/.DS_Store": "",
};

const OPENING = [{ defaults: { link: { create: true } } }, { env: { IN: "d/in" } }];

const some = (options) => fc.record(options, { requiredKeys: [] });
const table = (key, value) =>
  fc.array(fc.tuple(key, value), { minLength: 1, maxLength: 3 }).map(Object.fromEntries);

const common = {
  relink: fc.boolean(),
  force: fc.boolean(),
  relative: fc.boolean(),
  if: fc.constantFrom("true", "false", "test -d d"),
};
const place = fc.constantFrom(
  ...["~/.a", "~/.b", "~/my file", "~/.d", "~/.d/", "~/.config/a", "~/.config/x", "$HOME/.e"],
);
const source = fc.constantFrom(
  "a",
  "b",
  "my file",
  "d",
  "d/",
  "./a",
  "",
  ".",
  "../repo/a",
  "gone",
  "$IN/z",
);
const plain = fc.tuple(source, some({ ...common, "ignore-missing": fc.boolean() }))
  .map(([path, options]) => ({ path, ...options }));
const hard = fc.constantFrom("a", "b").map((path) => ({ path, type: "hardlink" }));
const glob = fc.tuple(
  fc.constantFrom(
    ...["d/*", "d/**", "d/**/*", "d/.*", "d/*.conf", "d/?", "*/w", "e/*", "empty/*", "private/*"],
  ),
  some({
    ...common,
    prefix: fc.constantFrom(".", "_"),
    exclude: fc.subarray(["d/x", "d/*.conf", "d/in", "d/in/**", "none"]),
  }),
).map(([path, options]) => ({ glob: true, path, ...options }));

const simple = fc.oneof(
  {
    weight: 3,
    arbitrary: fc.record({ link: table(place, fc.oneof(source, plain, hard, fc.constant(null))) }),
  },
  {
    weight: 2,
    arbitrary: fc.record({ link: table(fc.constantFrom("~/", "~/.config", "~/g/"), glob) }),
  },
  fc.record({ defaults: fc.record({ link: some(common).map((it) => ({ ...it, create: true })) }) }),
  fc.record({
    create: table(
      fc.constantFrom("~/.config", "~/new/in", "~/.d"),
      some({ mode: fc.constant(0o700) }),
    ),
  }),
  fc.record({ clean: fc.subarray(["~", "~/.config", "~/never"]) }),
  fc.record({ shell: fc.subarray(["true", "cd d; test -e x"]) }),
);
const directive = fc.oneof(
  { weight: 6, arbitrary: simple },
  fc.record({ condition: fc.record({ if: common.if, then: fc.tuple(simple) }) }),
  fc.record({ concat: fc.constant({ "~/joined": ["a", "b"] }) }),
);

Deno.test("any Dotbot configuration gives a Dmkfile that changes nothing", async () => {
  const configuration = fc.array(directive, { minLength: 1, maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(configuration, fc.boolean(), async (directives, isDotbots) => {
      const text = JSON.stringify([...OPENING, ...directives]);
      // `clean` takes away a link that was made dead on purpose, on every run of either tool.
      fc.pre(!text.includes('"clean"') || !text.includes('"ignore-missing":true'));
      using box = new Sandbox({ ...REPO, "install.conf.json": text });
      // It may fail here and there, as real ones do, but must come to rest outside the repository.
      const repository = JSON.stringify(box.tree(box.repo));
      await buildIn(box);
      const home = JSON.stringify(box.tree());
      await buildIn(box);
      fc.pre(
        JSON.stringify(box.tree()) === home && JSON.stringify(box.tree(box.repo)) === repository,
      );
      if (isDotbots) box.sh("rm -rf state", box.dir);
      await convertsFaithfully(box);
    }),
    seeded(60),
  );
});
