import assert from "node:assert/strict";
import { needing } from "../../support/needing.ts";
import { Pty } from "../../support/pty.ts";
import { exists, Sandbox, text, until } from "../../support/sandbox.ts";
import { dotbotBox, install } from "./support.ts";

const withPython = needing("python3");

/** A plugin for `directive`, whose `handle` has `body`. */
function plugin(directive: string, body: string, members = ""): string {
  return text`
    import os, subprocess, sys, dotbot
    class Handler(dotbot.Plugin):
        def can_handle(self, directive): return directive == "${directive}"
        def handle(self, directive, data):
  ` + body.trimEnd().replace(/^/gm, "        ") + `\n    ${members}\n`;
}

const WHEN = plugin(
  "when",
  text`
    if subprocess.call(data["test"], shell=True): return True
    context = self._context
    nested = dotbot.dispatcher.Dispatcher(
        context.base_directory(), options=context.options(), plugins=context.plugins() * 2)
    succeeded = nested.dispatch(data["tasks"])
    print("nested:", succeeded)
    return succeeded
  `,
);
const NOTE = plugin("note", `open(os.path.expanduser("~/note"), "a").write(data); return True`);

withPython.test("a plugin gets its data, defaults and options, and its output keeps order", async () => {
  using box = dotbotBox(
    "- defaults: { show: { a: 1 } }\n- show: { v: 2.0, list: [1.0, 2, yes, é], day: 2020-01-02 }",
    {
      "json.py": "raise Exception('the repository hid a module')",
      "plugins/show.py": plugin(
        "show",
        text`
          self._log.action(ascii(data))
          subprocess.call("echo child", shell=True)
          self._log.action(self._context.defaults())
          print(self._context.base_directory(), self._context.options().plugin_dirs)
          self._log.lowinfo("only with -v")
          self._log.warning("careful")
          return True
        `,
      ),
    },
  );
  const before = box.tree(box.repo);
  const { code, stdout, stderr } = await box.dmk(
    "--as dotbot --plugin-dir plugins -c install.conf.yaml",
  );
  assert.deepEqual([code, stderr], [0, "dmk: warning: careful\n"]);
  assert.match(stdout, /show \(Python plugin Handler\)/);
  assert.deepEqual(stdout.split("\n").slice(1, 5), [
    "{'v': 2.0, 'list': [1.0, 2, True, '\\xe9'], 'day': datetime.date(2020, 1, 2)}",
    "child",
    "{'show': {'a': 1}}",
    "$BOX/repo ['$BOX/repo/plugins']",
  ]);
  assert.doesNotMatch(stdout, /only with -v/);
  assert.deepEqual(box.tree(box.repo), before);
});

withPython.test("nested tasks are dmk's, so they are backed up, placed and undone", async () => {
  using box = dotbotBox(
    text`
      - plugins: [when.py, note.py]
      - when:
          test: "true"
          tasks:
            - defaults: { link: { force: true } }
            - link: { ~/.rc: rc }
            - when: { test: test -L ~/.rc, tasks: [{ note: seen }] }
      - when:
          test: "true"
          tasks:
            - link:
                ~/.lost: lost
    `,
    { "when.py": WHEN, "note.py": NOTE, rc: "" },
    { ".rc": "mine" },
  );
  const { code, stdout, stderr } = await box.dmk();
  assert.equal(code, 1);
  assert.deepEqual(stdout.match(/nested: \w+/g), ["nested: True", "nested: True", "nested: False"]);
  assert.deepEqual(stderr.match(/\S+ error/g), ["install.conf.yaml:12:11: error"]);
  assert.deepEqual(box.tree(), { ".rc": "-> $BOX/repo/rc", note: "seen" });
  const undone = await box.dmk("--undo");
  assert.match(undone.stdout + undone.stderr, /note \(Python plugin Handler\)/);
  assert.deepEqual(box.tree(), { ".rc": "mine", note: "seen" });
});

withPython.test("a preview runs only the plugins that support one, and --check none", async () => {
  const aware = plugin(
    "aware",
    text`
      print("dry:", self._context.dry_run())
      return dotbot.plugins.Create(self._context).handle("create", ["~/made"])
    `,
    "supports_dry_run = True",
  );
  using box = dotbotBox("- plugins: [.]\n- note: x\n- aware:", { "a.py": NOTE, "b.py": aware });
  assert.match(await box.ok("-n"), /note \(Python[^]*dry: True[^]*~\/made/);
  for (const mode of ["--check", "--no-scripts"]) assert.doesNotMatch(await box.ok(mode), /dry:/);
  assert.deepEqual(box.tree(), {});
  assert.match(await box.ok(), /dry: False/);
  assert.deepEqual(box.tree(), { note: "x", "made/": "" });
});

withPython.test("one interpreter serves a run, and shares its environment with it", async () => {
  const swap = plugin(
    "swap",
    text`
      self.calls += 1
      os.environ["OUT"] = "%s-%d" % (os.environ["IN"], self.calls)
      return True
    `,
    "calls = 0",
  );
  using box = dotbotBox(
    "- plugins: [swap.py]\n- env: { IN: a }\n- swap:\n- create: [~/$OUT]\n" +
      "- env: { IN: b }\n- swap:\n- shell: [mkdir ~/$OUT]",
    { "swap.py": swap },
  );
  await box.ok();
  assert.deepEqual(box.tree(), { "a-1/": "", "b-2/": "" });
});

Deno.test("no interpreter starts unless a directive needs one, and its lack is named", async () => {
  using box = dotbotBox("- plugins: [note.py]\n- create: [~/made]", {
    "note.py": NOTE,
    "bin/python3": { text: "#!/bin/sh\n: > ~/started", mode: 0o755 },
  });
  await box.ok([], { env: { PATH: `${box.repo}/bin` } });
  assert.deepEqual(box.tree(), { "made/": "" });
  box.writeRepo({ "install.conf.yaml": "- plugins: [note.py]\n- note: x\n- create: [~/after]" });
  assert.match(
    await box.fails(1, [], { env: { PATH: box.home } }),
    /2:3: error: `note` needs a Python plugin: cannot start python3[^]*install Python/,
  );
  assert.deepEqual(box.tree(), { "made/": "", "after/": "" });
});

withPython.test("a Python error names the plugin's line, and the run goes on", async () => {
  using box = dotbotBox(
    "- plugins: [., absent.py]\n- raises: {}\n- declines:\n- nobody:\n- sudo: []\n- create: [~/after]",
    {
      "a.py": "import dotbot\n\ndef broken(:\n",
      "b.py": plugin("raises", "pass\nos.listdir('nowhere')"),
      "c.py": plugin("declines", "return False"),
      "d.py": plugin("sudo", "os.mkdir('ran')", "_find_dotbot = None").replace("Handler", "Sudo"),
    },
  );
  const errors = (await box.fails(1)).match(/^.*error: .*/gm)!;
  const expected = [
    /^install.conf.yaml:1:.* the plugin absent.py does not exist/,
    /^a.py:3:1: .*cannot load the plugin a.py: SyntaxError/,
    /^b.py:6:9: .*Handler failed: FileNotFoundError.*nowhere/,
    /^install.conf.yaml:3:.*Handler says that `declines` failed/,
    /^install.conf.yaml:4:.*nothing handles the directive `nobody`/,
    /^install.conf.yaml:5:.*does not run dotbot-sudo/,
  ];
  assert.equal(errors.length, expected.length, errors.join("\n"));
  expected.forEach((pattern, index) => assert.match(errors[index], pattern));
  assert.deepEqual([box.tree(), exists(`${box.repo}/ran`)], [{ "after/": "" }, false]);
});

withPython.test("a plugin that ends its process ends the run, as in Dotbot", async () => {
  for (const [call, code] of [["sys.exit()", 0], ["sys.exit(3)", 1], ["os._exit(3)", 1]] as const) {
    using box = dotbotBox("- plugins: [a.py]\n- quit:\n- create: [~/after]", {
      "a.py": plugin("quit", call),
    });
    const { exitCode, errors } = await install(box);
    assert.deepEqual([exitCode, errors.length, box.tree()], [code, code, {}], call);
  }
});

withPython.test("a plugin adds to Dotbot's directives, and replaces dmk's extra ones", async () => {
  using box = dotbotBox("- plugins: [.]\n- create: [~/made]\n- download: anything", {
    "a.py": plugin("create", "os.mkdir(os.path.expanduser(data[0]) + '/too'); return True"),
    "b.py": NOTE.replace('"note"', '"download"'),
  });
  await box.ok();
  assert.deepEqual(box.tree(), { "made/too/": "", note: "anything" });
});

withPython.test("what a subclass of Link deletes goes to the backup store", async () => {
  using box = dotbotBox("- plugins: [own.py]\n- own: more.yaml", {
    "more.yaml": "- ~/.rc\n- ~/new/rc\n- '~'",
    "own.py": text`
      import os, dotbot
      class Own(dotbot.plugins.Link):
          _directive = "own"
          def _process_links(self, file):
              for path in dotbot.config.ConfigReader([file]).get_config():
                  if self._create(path) and self._delete("rc", path, False, True, True):
                      os.symlink("elsewhere", os.path.expanduser(path))
              return True
    `,
  }, { ".rc": "mine" });
  assert.equal((await install(box)).errors.length, 1);
  assert.deepEqual(box.tree(), { ".rc": "-> elsewhere", "new/rc": "-> elsewhere" });
  Deno.removeSync(`${box.home}/.rc`);
  await box.dmk("--undo");
  assert.equal(box.tree()[".rc"], "mine");
});

withPython.test("a plugin's commands read dmk's input, and an interrupt ends them", async () => {
  using box = dotbotBox("- plugins: [a.py]\n- ask:\n- create: [~/after]", {
    "ask.sh": "trap ': > ~/ended; exit' TERM; cat > ~/in; sleep 60 & echo 1 > ~/waiting; wait",
    "a.py": plugin("ask", "subprocess.call('. ./ask.sh', shell=True)"),
  });
  const child = box.spawn([], { stdin: "typed" });
  await until(() => box.tree().waiting);
  child.kill("SIGINT");
  const { code, stderr } = await box.finish(child);
  assert.deepEqual([code, box.tree()], [130, { in: "typed", waiting: "1\n", ended: "" }]);
  assert.doesNotMatch(stderr, /Traceback/);
});

needing("python3", "tmux").test("a plugin and its commands have the terminal", async () => {
  using box = dotbotBox("- plugins: [a.py]\n- ask:", {
    "a.py": plugin(
      "ask",
      text`
        name = input("Name? ")
        self._log.action("Hello, " + name)
        return subprocess.call("test -t 1 && read x </dev/tty && mkdir ~/$x", shell=True) == 0
      `,
    ),
  });
  using pty = Pty.dmk(box);
  await pty.waitFor("Name?");
  pty.type("Ann\n");
  await pty.waitFor("Hello, Ann");
  pty.type("typed\n");
  assert.deepEqual([(await pty.exit()).code, box.tree()], [0, { "typed/": "" }]);
});

withPython.test("each config of the parts layout has its own plugins, in one process", async () => {
  using box = new Sandbox({
    "meta/configs/a": "count",
    "meta/configs/b": "count",
    "meta/parts/count.yaml": "- count:\n- count:\n",
    "plugins/count.py": plugin(
      "count",
      "self.calls += 1; print('call', self.calls, os.getpid()); return True",
      "calls = 0",
    ),
  });
  const calls = [...(await box.ok("a b")).matchAll(/call (\d) (\d+)/g)];
  assert.deepEqual(calls.map(([, count]) => count), ["1", "2", "1", "2"]);
  assert.equal(new Set(calls.map(([, , pid]) => pid)).size, 1);
});

withPython.test("`defer` and `condition` work among a plugin's nested tasks", async () => {
  using box = dotbotBox(
    text`
      - plugins: [when.py]
      - when:
          test: "true"
          tasks:
            - defer: { id: a, tasks: [shell: [printf 2 >> ~/order]] }
            - defer: { id: a, tasks: [shell: [printf x >> ~/order]] }
            - defer: [when: { test: "true", tasks: [shell: [printf 3 >> ~/order]] }]
            - condition: { if: "true", then: [shell: [printf 1 >> ~/order]] }
            - run_deferred:
            - defer: [shell: [printf y >> ~/order]]
    `,
    { "when.py": WHEN },
  );
  const { code, stderr } = await box.dmk();
  assert.deepEqual([code, box.tree()], [0, { order: "123" }]);
  assert.deepEqual(stderr.match(/\d+:\d+: warning: .*/g), ["10:9: warning: these tasks never run"]);
});
