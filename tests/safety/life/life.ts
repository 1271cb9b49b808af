// One home and its repository over a random life: what the rules say, and what every call of dmk
// must keep true.

import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { inWorkspace } from "../../../lib/engine/context/workspace.ts";
import { tar } from "../../support/archives.ts";
import { changesIn } from "../../support/in_process.ts";
import { exists, Sandbox, writeTree } from "../../support/sandbox.ts";
import { census } from "../../support/undoing.ts";
import { type Expected, type Form, FORMS, type Slot } from "./forms.ts";

export const SLOTS: Slot[] = ["~/a", "~/b", "~/deep/c", "~/deep/d"].map((dest) => {
  const name = dest.split("/").at(-1);
  return { dest, file: `src/${name}`, folder: `src/${name}.d` };
});

/** Every text that the user writes is one of these, so that it can be looked for afterwards. */
export const USER_TEXT = /user \d+;/g;

export class Life {
  readonly box = new Sandbox();
  home = this.box.home;
  repo = this.box.repo;
  /** What has happened, for the message of a failure. */
  readonly log: string[] = [];
  /** The tasks that the default goal needs, in order. */
  tasks = ["one", "two", "three"];
  readonly rules = new Map<Slot, { task: string; form: string }>();
  /** The slots where something that is not dmk's may stand. Elsewhere no build needs `--force`. */
  readonly disturbed = new Set<Slot>();
  /** The slots that have had a block or keys, which come and go beside the user's text. */
  readonly shared = new Set<Slot>();
  /** The latest runs, oldest first, each with the files before and after it. */
  runs: { before: unknown; after: unknown }[] = [];
  /** The user's texts that have been in the repository, from where dmk may copy and replace them. */
  readonly sourceTexts = new Set<string>();
  readonly #packed = new Map<string, Record<string, string>>();
  #random: number;
  #names = 0;

  constructor(seed: number) {
    this.#random = Math.imul(seed, 0x9e3779b1);
    delete this.box.env.DMK_STATE_DIR; // The state lives in the home, and moves with it.
    writeTree(this.home, { ".local/state/": "" });
    writeTree(this.repo, { Dmkfile: "default: adopted\ninclude rules.dmk\nadopted:\n" });
    for (const { file, folder } of SLOTS) {
      const paths = [file, `${folder}/x`, `${folder}/sub/y`];
      writeTree(this.repo, Object.fromEntries(paths.map((path) => [path, `source ${path}\n`])));
      this.pack(folder);
    }
    this.writeRules();
  }

  /** A whole number below `limit`, from the seed. */
  below(limit: number): number {
    let mixed = this.#random = (this.#random + 0x6d2b79f5) | 0;
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % limit;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  newName(stem: string): string {
    return `${stem}${++this.#names}`;
  }

  userText(): string {
    return `${this.newName("user ")};\n`;
  }

  pathOf({ dest }: Slot): string {
    return join(this.home, dest.slice(2));
  }

  get env() {
    return { ...this.box.env, HOME: this.home };
  }

  /** Makes the archive of a source folder. */
  pack(folder: string) {
    this.#packed.set(folder, this.box.tree(join(this.repo, folder)));
    writeTree(this.repo, { [`${folder}.tar`]: tar(this.#packed.get(folder)) });
  }

  writeRules() {
    // No two versions are alike, so an undo of `--forget` cannot change the rules behind the model.
    let text = `# ${this.newName("version ")}\ndefault: ${this.tasks.join(" ")}\n`;
    for (const name of this.tasks) {
      const own = [...this.rules].filter(([, { task }]) => task === name)
        .map(([slot, { form }]) => ({ slot, ...FORMS[form] }));
      const files = own.filter(({ recipe }) => recipe);
      text += `${name}: ${files.map(({ slot }) => slot.dest).join(" ")}\n`;
      for (const { slot, step } of own) if (step) text += `  ${step(slot)}\n`;
      for (const { slot, recipe } of files) {
        text += `${slot.dest}: ${slot.file}\n  ${recipe(slot)}\n`;
      }
    }
    Deno.writeTextFileSync(join(this.repo, "rules.dmk"), text);
  }

  /** The home without dmk's state, and the repository. */
  files() {
    const home = Object.entries(census(this.home)).filter(([name]) => !name.startsWith("~/.local"));
    return { home: Object.fromEntries(home), repo: census(this.repo) };
  }

  /** Runs `work`, during which no text of the user's may vanish from home, repository and backups. */
  async losingNothing<T>(work: () => Promise<T>): Promise<T> {
    const texts = (all) => new Set(JSON.stringify(all).match(USER_TEXT));
    const everywhere = () => [census(this.home), census(this.repo)];
    for (const text of texts(census(this.repo))) this.sourceTexts.add(text);
    const had = texts(withoutTemporaries(everywhere()));
    const result = await work();
    assert.deepEqual([...had.difference(texts(everywhere()))], [], "these texts were lost");
    return result;
  }

  async #run(mode, dryRun: boolean) {
    const events = [];
    const options = { cwd: this.repo, env: this.env, dryRun, onEvent: (e) => events.push(e) };
    const { exitCode } = await inWorkspace(options, mode);
    const errors = events.filter(({ type }) => type === "error").map(({ message }) => message);
    return { exitCode, errors, changes: changesIn({ events }), events };
  }

  /** Runs a mode that must write nothing. */
  async preview(mode) {
    const everything = () => [census(this.home), census(this.repo)];
    const before = everything();
    const result = await this.#run(mode, true);
    assert.deepEqual(everything(), before, "a preview wrote");
    return result;
  }

  /** Previews a mode and then runs it. The two must agree, and nothing may be lost. */
  async call(title: string, mode, { timingMatters = false } = {}) {
    const before = this.files();
    const preview = await this.preview(mode);
    const run = await this.losingNothing(() => this.#run(mode, false));
    this.log.push(`dmk ${title}: ${run.exitCode}, ${[...run.changes, ...run.errors].join("; ")}`);
    assert.equal(run.exitCode, preview.exitCode, `-n said: ${preview.errors}`);
    if (run.exitCode === 0 || !timingMatters) assert.deepEqual(run.changes, preview.changes);
    return { ...run, before, after: this.files() };
  }

  /** Notes a call that may have started a run, for a later undo to be held to. */
  remember({ before, after, changes, events }) {
    if (changes.length > 0 || !isDeepStrictEqual(before, after)) this.runs.push({ before, after });
    // A script that changes nothing may or may not leave a run behind.
    else if (events.some(({ type }) => type === "script")) this.runs = [];
  }

  /** What the rules want in a slot, by the path from the slot's own. */
  expectedIn(slot: Slot): Record<string, Expected> {
    const sources = {
      read: (path) => Deno.readTextFileSync(join(this.repo, path)),
      filesIn: (folder) => Object.keys(this.box.tree(join(this.repo, folder))),
      packed: (folder) => this.#packed.get(folder),
    };
    return this.formOf(slot)?.expect(slot, sources) ?? {};
  }

  formOf(slot: Slot): Form | undefined {
    return FORMS[this.rules.get(slot)?.form];
  }

  /** The home holds what the rules say, and no link of dmk's that they do not. */
  assertBuilt() {
    for (const slot of SLOTS) {
      const rule = this.rules.get(slot);
      const expected = this.expectedIn(slot);
      for (const [name, wanted] of Object.entries(expected)) {
        const path = join(this.pathOf(slot), name);
        assert.ok(exists(path), `${path} is missing`);
        if (wanted === "present") continue;
        const real = Deno.realPathSync(path);
        if ("link" in wanted) assert.equal(real, join(this.repo, wanted.link));
        else if ("lines" in wanted) {
          const lines = new Set(Deno.readTextFileSync(path).split("\n"));
          assert.deepEqual(wanted.lines.split("\n").filter((line) => !lines.has(line)), []);
        } else assert.deepEqual([real, Deno.readTextFileSync(path)], [path, wanted.text]);
      }
      const mayHaveMore = this.disturbed.has(slot) && !(rule && FORMS[rule.form].removes);
      if (!exists(this.pathOf(slot)) || mayHaveMore) continue;
      for (const [name, found] of Object.entries(census(this.pathOf(slot)))) {
        const isWanted = name.slice(2) in expected || (rule && found.startsWith("folder"));
        assert.ok(isWanted, `${slot.dest}${name.slice(1)} is left over`);
      }
    }
  }

  /** Whether `path` can be written without following a link out of the home. */
  isPlain(path: string): boolean {
    const folder = dirname(path);
    if (folder === this.home) return true;
    return this.isPlain(folder) && (!exists(folder) || Deno.lstatSync(folder).isDirectory);
  }

  [Symbol.dispose]() {
    this.box[Symbol.dispose]();
  }
}

/** A kill may leave a temporary file, which is only a copy of what a source then held. */
export function withoutTemporaries(trees) {
  return trees.map((tree) =>
    Object.fromEntries(Object.entries(tree).filter(([name]) => !name.includes("/.dmk-")))
  );
}
