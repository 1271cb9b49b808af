// What can happen in a random life, each with its weight. To test a new mode, add an entry.

import assert from "node:assert/strict";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { adopt } from "../../../lib/app/adopt/mod.ts";
import { forget } from "../../../lib/app/forget/mod.ts";
import { loadProject } from "../../../lib/app/project.ts";
import { managedPaths } from "../../../lib/app/query/managed.ts";
import { ContentPreview } from "../../../lib/app/query/show.ts";
import { buildGraph } from "../../../lib/engine/build.ts";
import { unlink } from "../../../lib/engine/remove/unlink.ts";
import { undo } from "../../../lib/engine/undo/undo.ts";
import { undoPaths } from "../../../lib/engine/undo/undo_paths.ts";
import { CHECKOUT, exists, writeTree } from "../../support/sandbox.ts";
import { FORMS } from "./forms.ts";
import { type Life, SLOTS, USER_TEXT, withoutTemporaries } from "./life.ts";

const KILL_AT = join(CHECKOUT, "tests/support/kill_at.ts");

export const EVENTS: [weight: number, happen: (life: Life) => unknown][] = [
  [24, declareSlot],
  [4, dropSlot],
  [4, renameAndReorder],
  [6, editSource],
  [7, editHome],
  [22, (life) => build(life, false)],
  [6, (life) => build(life, true)],
  [4, buildOneTask],
  [3, adoptFile],
  [5, editAndAdopt],
  [3, adoptAllEdits],
  [3, forgetPath],
  [4, askAroundBuild],
  [4, undoPath],
  [2, unlinkAll],
  [8, undoLast],
  [2, (life) => move(life, "repo")],
  [2, (life) => move(life, "home")],
  [2, kill],
];

function declareSlot(life: Life) {
  const rule = { task: life.pick(life.tasks), form: life.pick(Object.keys(FORMS)) };
  const slot = life.pick(SLOTS);
  life.rules.set(slot, rule);
  if (FORMS[rule.form].adds) life.shared.add(slot);
  life.writeRules();
  life.log.push(`${slot.dest} becomes a ${rule.form} of ${rule.task}`);
}

function dropSlot(life: Life) {
  const slot = life.pick(SLOTS);
  life.rules.delete(slot);
  life.writeRules();
  life.log.push(`${slot.dest} leaves the rules`);
}

function renameAndReorder(life: Life) {
  const [old, name] = [life.pick(life.tasks), life.newName("task")];
  life.tasks = [...life.tasks.filter((task) => task !== old), name].reverse();
  for (const rule of life.rules.values()) if (rule.task === old) rule.task = name;
  life.writeRules();
  life.log.push(`${old} is renamed, and the tasks are ${life.tasks}`);
}

function editSource(life: Life) {
  const { file, folder } = life.pick(SLOTS);
  const name = life.pick([file, `${folder}/x`, `${folder}/z`]);
  const path = join(life.repo, name);
  // As git and many editors do, which parts the file from its hard links.
  const isReplaced = exists(path) && life.below(2) === 0;
  if (isReplaced) Deno.removeSync(path);
  const isDeleted = isReplaced && name.endsWith("/z");
  if (!isDeleted) Deno.writeTextFileSync(path, life.userText());
  life.pack(folder);
  life.log.push(`${name} is ${isDeleted ? "deleted" : isReplaced ? "replaced" : "written"}`);
  // A hard link that was edited through its source, and then parted from it, is an edited file.
  const slot = SLOTS.find((slot) => slot.file === name);
  if (slot && isReplaced) life.disturbed.add(slot);
}

function editHome(life: Life) {
  const slot = life.pick(SLOTS);
  const path = join(life.pathOf(slot), life.pick(["", "", "x", "mine"]));
  if (!life.isPlain(path)) return;
  const how = life.pick(["append", "replace", "delete"]);
  const isFile = exists(path) && Deno.lstatSync(path).isFile;
  if (exists(path) && !(how === "append" && isFile)) Deno.removeSync(path, { recursive: true });
  if (how !== "delete") {
    Deno.mkdirSync(join(path, ".."), { recursive: true });
    Deno.writeTextFileSync(path, life.userText(), { append: true });
    life.disturbed.add(slot);
  }
  life.log.push(`the user does "${how}" at ${path}`);
}

function building(options) {
  return async (workspace) =>
    await buildGraph(workspace, await (await loadProject(workspace, options)).graph(), options);
}

/** What a form that is never pruned makes is not dmk's, from the next change of the rules on. */
function noteWhatStays(life: Life) {
  for (const [slot, { form }] of life.rules) if (FORMS[form].stays) life.disturbed.add(slot);
}

async function runBuild(life: Life, options) {
  const timingMatters = options.jobs !== 1;
  const run = await life.call(JSON.stringify(options), building(options), { timingMatters });
  life.remember(run);
  assert.deepEqual(run.after.repo, run.before.repo, "a build changed the repository");
  for (const error of run.errors) {
    const isUsers = [...life.disturbed].some(({ dest }) => error.startsWith(`conflict: ${dest}`));
    assert.ok(isUsers && !options.force, error);
  }
  noteWhatStays(life);
  if (options.force) return run;
  // A file that only the user has written stays as it is, unless a script is told to write it.
  const scripted = [...life.rules].filter(([, { form }]) => FORMS[form].overwrites);
  const removing = [...life.rules].filter(([, { form }]) => FORMS[form].removes);
  for (const [name, was] of Object.entries(withoutTemporaries([run.before.home])[0])) {
    const isUsers = was.match(USER_TEXT)?.some((text) => !life.sourceTexts.has(text));
    if (!isUsers || scripted.some(([{ dest }]) => dest === name)) continue;
    if (removing.some(([{ dest }]) => `${name}/`.startsWith(`${dest}/`))) continue;
    const isShared = [...life.shared].some(({ dest }) => dest === name);
    const own = (file) =>
      isShared ? file?.match(USER_TEXT)?.filter((text) => !life.sourceTexts.has(text)) : file;
    assert.deepEqual(own(run.after.home[name]), own(was), `${name} was replaced unasked`);
  }
  return run;
}

/** Tells whether the home is built. */
export async function build(life: Life, force: boolean) {
  const { exitCode, after } = await runBuild(life, { force, jobs: life.pick([1, 8]) });
  if (exitCode !== 0) return false;
  life.assertBuilt();
  const again = await life.call("again", building({}));
  life.remember(again);
  assert.deepEqual([again.errors, again.changes, again.after], [[], [], after]);
  return true;
}

async function buildOneTask(life: Life) {
  await runBuild(life, { targets: [life.pick(life.tasks)], jobs: 1 });
}

async function adoptFile(life: Life) {
  const name = life.newName("own");
  const text = life.userText();
  writeTree(life.home, { [name]: text });
  const path = join(life.home, name);
  const run = await life.call(`--adopt ${name}`, (at) => adopt(at, [path], { into: "adopted" }));
  life.remember(run);
  assert.deepEqual([run.errors, Deno.readTextFileSync(path)], [[], text]);
  assert.ok(Deno.realPathSync(path).startsWith(life.repo));
}

/** The paths that the rules make with a known content. */
function knownFiles(life: Life) {
  return SLOTS.flatMap((slot) =>
    Object.entries(life.expectedIn(slot)).filter(([, wanted]) => wanted !== "present")
      .map(([name]) => ({ slot, path: join(life.pathOf(slot), name) }))
  ).filter(({ slot }) => life.rules.get(slot).form !== "folder link");
}

/** Takes back whatever edits the life has made so far. It may refuse, but must lose nothing. */
async function adoptAllEdits(life: Life) {
  const run = await life.call("--adopt", (at) => adopt(at, [], {}), { timingMatters: true });
  life.remember(run);
  return run;
}

async function editAndAdopt(life: Life) {
  const files = knownFiles(life).filter(({ slot }) => life.formOf(slot).edit);
  if (files.length === 0 || !await build(life, true)) return;
  const { slot, path } = life.pick(files);
  const [made, text] = [Deno.readTextFileSync(path), life.userText()];
  const source = Deno.readTextFileSync(join(life.repo, slot.file));
  const edited = life.formOf(slot).edit(made, text, source);
  Deno.removeSync(path); // As a program saves, which replaces a link too.
  Deno.writeTextFileSync(path, edited);
  life.disturbed.add(slot);
  life.log.push(`the user edits ${path}`);

  const { errors, after } = await adoptAllEdits(life);
  assert.deepEqual([errors, Deno.readTextFileSync(path)], [[], edited]);
  assert.ok(JSON.stringify(after.repo).includes(text.trim()), "the edit is not in the repository");
  life.assertBuilt();
  await assertNothingToDo(life);
}

async function assertNothingToDo(life: Life) {
  const { errors, changes } = await life.preview(building({ compare: "status" }));
  assert.deepEqual([errors, changes], [[], []], "--status has something to say");
}

async function forgetPath(life: Life) {
  const files = knownFiles(life);
  if (files.length === 0 || !await build(life, true)) return;
  const { slot, path: file } = life.pick(files);
  const isWhole = life.rules.get(slot).form === "archive" || life.below(2) === 0;
  const path = isWhole ? life.pathOf(slot) : file;
  const text = Deno.readTextFileSync(file);
  const run = await life.call(`--forget ${path}`, (at) => forget(at, [path], {}));
  life.remember(run);
  assert.deepEqual(run.errors, []);
  const [real, { nlink }] = [Deno.realPathSync(file), Deno.statSync(file)];
  assert.deepEqual([real, nlink, Deno.readTextFileSync(file)], [file, 1, text]);
  await assertNothingToDo(life);
  if (life.below(2) === 0) return await undoLast(life);
  life.rules.delete(slot);
  life.disturbed.add(slot);
  life.writeRules();
  life.log.push(`${slot.dest} leaves the rules`);
}

/** What `--status`, `--managed` and `--show` say before a build is what the build then does. */
async function askAroundBuild(life: Life) {
  const files = knownFiles(life).map(({ path }) => path);
  const shown = files.length > 0 ? life.pick(files) : undefined;
  let managed, content;
  life.log.push(`dmk --status, --managed and --show ${shown}`);
  const status = await life.preview(building({ compare: "status" }));
  await life.preview(async (at) => void (managed = (await managedPaths(at, {})).paths));
  if (shown) {
    await life.preview(async (at) => void (content = await new ContentPreview().of(at, shown, {})));
  }

  const run = await runBuild(life, { jobs: 1 });
  if (run.exitCode !== 0) return assert.notDeepEqual([status.changes, status.errors], [[], []]);
  assert.deepEqual(status.changes, run.changes);
  await assertNothingToDo(life);
  if (shown) assert.equal(new TextDecoder().decode(content.bytes), Deno.readTextFileSync(shown));
  const listed = managed.map(({ path }) => path);
  // An archive is listed by its folder until it has been unpacked.
  const folders = managed.filter(({ step }) => step === "unpack").map(({ path }) => `${path}/`);
  const isListed = (path) => listed.includes(path) || folders.some((it) => path.startsWith(it));
  assert.deepEqual(files.filter((path) => !isListed(path)), [], "--managed lacks these");
  assert.deepEqual(listed.filter((path) => !exists(path)), [], "--managed has too many");
}

/** One slot goes back to what the last run found there, and the others stay. */
async function undoPath(life: Life) {
  const inSlot = ({ home }, { dest }) =>
    Object.entries(home).filter(([name]) =>
      `${name}/`.startsWith(`${dest}/`) && !name.includes("/.dmk-")
    );
  const last = life.runs.at(-1);
  const changed = SLOTS.filter((slot) =>
    last && !isDeepStrictEqual(inSlot(last.before, slot), inSlot(last.after, slot))
  );
  const slot = life.pick(changed.length > 0 ? changed : SLOTS);
  const { errors, before, after } = await life.call(
    `--undo ${slot.dest}`,
    (at) => undoPaths(at, [life.pathOf(slot)], false),
  );
  if (changed.length > 0 && isDeepStrictEqual(before, last.after)) {
    assert.deepEqual(errors, []);
    assert.deepEqual(inSlot(after, slot).sort(), inSlot(last.before, slot).sort());
  } else life.disturbed.add(slot);
  for (const other of SLOTS.filter((it) => it !== slot)) {
    assert.deepEqual(inSlot(after, other), inSlot(before, other));
  }
  assert.deepEqual(after.repo, before.repo);
  life.runs = [];
}

async function unlinkAll(life: Life) {
  const run = await life.call("--unlink", async (workspace) => {
    await unlink(workspace, await (await loadProject(workspace, {})).graph(), true);
  });
  life.remember(run);
  assert.deepEqual(run.errors, []);
}

async function undoLast(life: Life) {
  const last = life.runs.pop();
  const { errors, before, after } = await life.call("--undo", (at) => undo(at, false));
  if (last && isDeepStrictEqual(before, last.after)) {
    assert.deepEqual(errors, []);
    assert.deepEqual(withoutTemporaries([after.home]), withoutTemporaries([last.before.home]));
    assert.deepEqual(after.repo, last.before.repo);
  }
  if (errors.length === 0) return;
  // What an undo has to leave is in a state that no rule or user asked for.
  life.runs = [];
  for (const slot of SLOTS) life.disturbed.add(slot);
}

function move(life: Life, what: "home" | "repo") {
  const place = join(life.box.dir, life.newName(what));
  Deno.renameSync(life[what], place);
  life[what] = place;
  life.runs = []; // Their pictures name the old place.
  life.log.push(`the ${what} moves to ${place}`);
  // dmk learns of a move from a build, and undoing the runs before it is no part of this model.
  return build(life, false);
}

async function kill(life: Life) {
  const args = life.pick([["--force"], ["--force"], [], ["--undo"], ["--unlink"]]);
  const env = { ...life.env, KILL_AT: String(life.below(25)) };
  const { signal } = await life.losingNothing(() =>
    life.box.spawn(args, { cwd: life.repo, env, preload: KILL_AT }).output()
  );
  life.runs = [];
  noteWhatStays(life);
  if (args[0] === "--undo") { for (const slot of SLOTS) life.disturbed.add(slot); }
  life.log.push(`dmk ${args} is ${signal ? "killed" : "not killed"} at write ${env.KILL_AT}`);
}
