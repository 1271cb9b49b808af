// The ways in which the rules of a random life can make a path. To test a new step, add a line.

/** A path in the home that the rules may make, with its sources in the repository. */
export interface Slot {
  /** As the rules write it, from `~`. */
  dest: string;
  /** A file and a folder, from the repository's top. */
  file: string;
  folder: string;
}

/** What must be at a path: a file with this text or these lines, a link to this source, or anything at all. */
export type Expected = { text: string } | { lines: string } | { link: string } | "present";

export interface Sources {
  read(path: string): string;
  /** The files below a folder, each from that folder. */
  filesIn(folder: string): string[];
  /** What the folder held when its archive was made. */
  packed(folder: string): Record<string, string>;
}

export interface Form {
  /** A step of the slot's task, or else the recipe of a file rule that the task needs. */
  step?(slot: Slot): string;
  recipe?(slot: Slot): string;
  /** The paths that a successful build gives, from the slot's own, which is "". */
  expect(slot: Slot, sources: Sources): Record<string, Expected>;
  /** dmk does not prune what it makes, which may then be in the way of a later form. */
  stays?: boolean;
  /** Its scripts may overwrite a file of the user's. */
  overwrites?: boolean;
  /** It takes away whatever else is in its slot. */
  removes?: boolean;
  /** It adds to a file of the user's, and keeps what is there. */
  adds?: boolean;
  /** A file that it made, with an edit that `--adopt` must take back. */
  edit?(made: string, text: string, source: string): string;
}

const linked = ({ file }) => ({ "": { link: file } });
const copied = ({ file }, sources) => ({ "": { text: sources.read(file) } });
const included = ({ file }, sources) => ({ "": { lines: sources.read(file) } });
const appended = (made, text) => made + text;
const eachFile = (expected) => ({ folder }, sources) =>
  Object.fromEntries(
    sources.filesIn(folder).map((name) => [name, expected(`${folder}/${name}`, sources)]),
  );

export const FORMS: Record<string, Form> = {
  "link": { step: (s) => `.link ${s.dest} ${s.file}`, expect: linked, edit: appended },
  "relative link": { step: (s) => `.link ${s.dest} ${s.file} --relative`, expect: linked },
  "link rule": { recipe: () => ".link", expect: linked },
  "hard link": { step: (s) => `.link ${s.dest} ${s.file} --hard`, expect: copied },
  "copy": { step: (s) => `.copy ${s.dest} ${s.file}`, expect: copied, edit: appended },
  "template": { step: (s) => `.template ${s.dest} ${s.file}`, expect: copied, edit: appended },
  "joined file": { step: (s) => `.concat ${s.dest} ${s.file}`, expect: copied, edit: appended },
  "block": {
    step: (s) => `.block ${s.dest} ${s.file}`,
    expect: included,
    adds: true,
    edit: (made, text) => made.replace(/^\S+ <<< /m, `${text}$&`),
  },
  "keys": {
    step: (s) => `.merge ${s.dest} ${s.file} --format ini`,
    expect: included,
    adds: true,
    edit: (made, text, source) =>
      made.replace(source.match(/.*\n/)[0], (line) => `${line.split(/ = |\n/)[0]} = ${text}`),
  },
  "seed": {
    step: (s) => `.copy ${s.dest} ${s.file} --once`,
    expect: () => ({ "": "present" }),
    stays: true,
  },
  "script": {
    recipe: () => "test -d $@ || cat $< > $@",
    expect: () => ({ "": "present" }),
    stays: true,
    overwrites: true,
  },
  "folder": { step: (s) => `.mkdir ${s.dest}`, expect: () => ({ "": "present" }) },
  "folder link": {
    step: (s) => `.link ${s.dest} ${s.folder}`,
    expect: ({ folder }) => ({ "": { link: folder } }),
  },
  "folder of links": {
    step: (s) => `.link ${s.dest} ${s.folder}/**`,
    expect: eachFile((link) => ({ link })),
    edit: appended,
  },
  "archive": {
    step: (s) => `.unpack ${s.dest} ${s.folder}.tar`,
    expect: ({ folder }, sources) =>
      Object.fromEntries(
        Object.entries(sources.packed(folder)).map(([name, text]) => [name, { text }]),
      ),
  },
  "exact tree": {
    step: (s) => `.copy ${s.dest} ${s.folder} --exact`,
    expect: eachFile((file, sources) => ({ text: sources.read(file) })),
    edit: appended,
    removes: true,
  },
  "exact links": {
    step: (s) => `.link ${s.dest} ${s.folder}/** --exact`,
    expect: eachFile((link) => ({ link })),
    removes: true,
  },
  "removal": { step: (s) => `.remove ${s.dest}`, expect: () => ({}), removes: true },
  "copied tree": {
    step: (s) => `.copy ${s.dest} ${s.folder}`,
    expect: eachFile((file, sources) => ({ text: sources.read(file) })),
    edit: appended,
  },
};
