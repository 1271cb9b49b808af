// `.block DEST SOURCE`

import { basename, child, dirname } from "../base/paths.ts";
import { Problem } from "../model/problem.ts";
import type { StepContext, StepDefinition } from "../model/step_definition.ts";
import { extensionOf, partOf } from "./part_source.ts";

/** By extension, or by the whole name without its dot. Every other file gets `#`. */
const COMMENTS: Readonly<Record<string, string>> = {
  '"': "vim vimrc _vimrc gvimrc ideavimrc exrc vifmrc tridactylrc",
  "--": "lua hs sql sqliterc psqlrc ghci applescript",
  "//":
    "jsonc json5 js mjs cjs ts c h cpp go rs java kt kts gradle swift kdl rasi scss ron php zon",
  ";": "ini el emacs spacemacs lisp scm clj edn fnl ahk reg yuck",
  "!": "xresources xdefaults xmodmap",
  "%": "tex sty erl",
  "REM": "bat cmd",
  "/* */": "css",
  "<!-- -->": "xml html htm md markdown plist svg",
};

export const block: StepDefinition = {
  usage: "DEST SOURCE",
  options: { name: "text", comment: "text", top: "flag", template: "flag" },

  check({ options }) {
    const { name, comment } = options as { name?: string; comment?: string };
    if (name !== undefined && !/^[^\s<>]+(?: [^\s<>]+)*$/.test(name)) {
      throw new Problem("`--name` takes words on one line, with no `<` or `>`");
    }
    if (comment !== undefined && !/^ *\S+(?: +\S+)? *$/.test(comment)) {
      throw new Problem(
        "`--comment` takes what opens a comment, and then anything that closes it",
        {
          hint: "such as `--comment '//'` or `--comment '<!-- -->'`",
        },
      );
    }
  },

  async plan(call, context) {
    block.check!(call);
    const { name, comment, top } = call.options as { name?: string; comment?: string; top?: true };
    const path = context.path(call.args[0]!);
    const style = comment?.trim().replace(/ +/, " ") ?? commentFor(path);
    const change = await partOf(call, context, { syntax: "block", name, comment: style, top });
    warnIfHidesProfile(path, change.source, context);
    return [change];
  },
};

function commentFor(path: string): string {
  const type = extensionOf(path);
  if (type === "json") {
    throw new Problem("JSON has no comments to mark a block with", {
      hint: "use `.merge`; or, if the program takes comments, add `--comment //`",
    });
  }
  return Object.keys(COMMENTS).find((it) => COMMENTS[it]!.split(" ").includes(type)) ?? "#";
}

/** A login shell reads only the first of these files that exists. */
function warnIfHidesProfile(path: string, source: string, { files, warn }: StepContext): void {
  const order = [".bash_profile", ".bash_login", ".profile"];
  const place = order.indexOf(basename(path));
  if (place === -1 || files.look(path)) return;
  const hidden = order.slice(place + 1).find((name) => files.look(child(dirname(path), name)));
  if (!hidden || new TextDecoder().decode(files.read(source)).includes(hidden)) return;
  warn(
    `a new ${order[place]} keeps bash from reading your ${hidden}; ` +
      `put the block in ${hidden}, or add \`. ~/${hidden}\` to it`,
  );
}
