import assert from "node:assert/strict";
import { buildIn, built } from "../../support/in_process.ts";
import { withM4 } from "../../support/needing.ts";
import { COMPUTERS, repository } from "./repository.ts";

const WHICH = { "configs/a.m4": "CONFIG_FILE(f, ~/a)\nLAPTOP DESKTOP SERVER GRAPHICAL HEADLESS\n" };
const NO_LOCAL_FILE = { ...WHICH, "local_config.m4": undefined };

withM4.test("`dmk COMPUTER` stands in for SET_COMPUTER, and is remembered for any folder", async () => {
  using box = repository(NO_LOCAL_FILE);
  assert.match(
    await box.fails(2),
    /which computer is this\? The computers are: LAPTOP, DESKTOP, SERVER\n.*`dmk LAPTOP`/,
  );
  await box.ok("SERVER");
  assert.deepEqual(box.tree(), { a: "0 0 1 0 1\n" });
  assert.equal(await box.ok("", { cwd: box.home }), "Nothing to do.\n");
  assert.equal(box.tree(box.repo)["local_config.m4"], undefined);

  box.writeRepo({ "config.m4": COMPUTERS.replace("SERVER", "RACK") });
  assert.match(await box.fails(2), /this machine was `SERVER`, which is gone; which computer/);
});

withM4.test("a named computer overrules the local file once, whose other macros still count", async () => {
  using box = repository({
    "local_config.m4": "SET_COMPUTER(LAPTOP)\ndefine(MAIL, you@example.com)\n",
    "configs/a.m4": "CONFIG_FILE(f, ~/a)\nLAPTOP DESKTOP MAIL\n",
  });
  assert.match(
    await box.ok("DESKTOP"),
    /^Building as DESKTOP this once: SET_COMPUTER says .* LAPTOP/,
  );
  assert.deepEqual(box.tree(), { a: "0 1 you@example.com\n" });
  await box.ok();
  assert.deepEqual(box.tree(), { a: "1 0 you@example.com\n" });
});

withM4.test("a local file may name no defined computer, and a repository may define none", async () => {
  using box = repository({ ...WHICH, "local_config.m4": "SET_COMPUTER(LAPTPO)\n" });
  assert.deepEqual((await built(box)).warnings, [
    "local_config.m4:1:1: `LAPTPO` is not a defined computer, so no condition names this one" +
    " | did you mean `LAPTOP`?",
  ]);
  assert.deepEqual(box.tree(), { a: "0 0 0 0 1\n" });

  using plain = repository({ ...NO_LOCAL_FILE, "config.m4": "" });
  await built(plain);
  assert.deepEqual(plain.tree(), { a: "LAPTOP DESKTOP SERVER GRAPHICAL HEADLESS\n" });
});

withM4.test("a local file may define COMPUTER itself, also once that computer is remembered", async () => {
  using box = repository({ ...WHICH, "local_config.m4": "define(COMPUTER, DESKTOP)\n" });
  for (const targets of [[], [], ["DESKTOP"]]) {
    await built(box, { targets });
    assert.deepEqual(box.tree(), { a: "0 1 0 1 0\n" });
  }
});

withM4.test("a wrong target or a broken config.m4 is refused before any work", async () => {
  using box = repository(WHICH);
  const refusal = async (options) => {
    const { exitCode, errors } = await buildIn(box, options);
    assert.deepEqual([exitCode, box.tree()], [2, {}]);
    return errors.join();
  };
  assert.equal(
    await refusal({ targets: ["laptop"] }),
    "`laptop` is no computer or template | did you mean `LAPTOP`?",
  );
  assert.match(
    await refusal({ targets: ["GRAPHICAL"] }),
    /^`GRAPHICAL` is a group, not a computer/,
  );
  assert.match(await refusal({ targets: ["x')m4exit(`"] }), /is no computer or template/);
  assert.match(await refusal({ targets: ["LAPTOP", "SERVER"] }), /not both LAPTOP and SERVER/);
  assert.match(await refusal({ variants: ["work"] }), /^`--variant` has no meaning/);
  box.writeRepo({ "config.m4": `${COMPUTERS}DEFINE_GROUP(WORK, SERVER\n` });
  assert.match(await refusal({}), /^config.m4:6:1: m4: end of file in argument list/);
});

withM4.test("--list shows computers and templates, and a template can be built alone", async () => {
  using box = repository({ ...WHICH, "configs/b.m4": "CONFIG_FILE(f, ~/b)\nb\n" });
  assert.match(
    await box.ok("--list"),
    /LAPTOP\n +DESKTOP\n +SERVER\n[^]*configs\/a.m4\n +configs\/b.m4\n/,
  );
  assert.match(await box.ok("--facts"), /^tags +LAPTOP GRAPHICAL$/m);
  await box.ok("configs/b.m4");
  assert.deepEqual(box.tree(), { b: "b\n" });
});

withM4.test("--check expands the templates for every computer", async () => {
  using box = repository(WHICH);
  assert.match(await box.ok("--check"), /No mistakes found for LAPTOP, DESKTOP, SERVER/);
  box.writeRepo({ "configs/b.m4": "\nIF_COMPUTER(SERVER, `include(gone.inc.m4)')\n" });
  assert.match(await box.fails(2, "--check"), /^configs\/b.m4:2:1: error: m4: cannot open/);
  assert.deepEqual(box.tree(), {});
});
