// ConMan's macros, as the m4 text that is read ahead of a repository's own files.
//
// The macros start no process and write no file. What a template asks for is reported on m4's
// standard error, and each of its files collects in a diversion of its own, so that one run of m4
// yields them all.

/** These frame a report and part its fields. They are no letters, so no macro can match them. */
export const REPORT_MARK = "\x1e";
export const FIELD_MARK = "\x1f";

/** m4 can walk a list only by quoting it, which mangles an apostrophe, so the list is spelled out. */
export const MOST_ARGUMENTS = 32;

/** The macros of the plugins that come with ConMan, with their functions' names there. */
export const STOCK_COMMANDS = {
  GIT_REPO: "update_git_repo",
  INSTALL_BINARY: "install_binary",
  MAKE_FILE_EXECUTABLE: "make_file_executable",
} as const;

/** Built-ins with which a template can reach past the diversion of the file that it is writing. */
export const UNRULY = [
  "builtin",
  "divert",
  "divnum",
  "indir",
  "m4exit",
  "m4wrap",
  "syscmd",
  "undivert",
] as const;

/** Above any diversion that a template would choose. Old m4 allocates every lower one. */
const FIRST_DIVERSION = 10_000;

export interface PreludeOptions {
  /** Stands in for `SET_COMPUTER`, unless it is not `binding` and the local file calls that. */
  readonly computer?: { readonly name: string; readonly binding: boolean };
  /** Print every file with this between them, which must hold no letter; or only the nth, from 0. */
  readonly output: { readonly boundary: string } | { readonly only: number };
}

/**
 * The first file goes to diversion 0, exactly as if it were the only one. Each later file has the
 * next diversion, and ends the one before it with the boundary once all input has been read.
 */
function routing({ output }: PreludeOptions): string {
  if ("only" in output) return `ifelse($1, ${output.only}, 0, -1)`;
  const previous = `ifelse($1, 1, 0, eval(${FIRST_DIVERSION} + $1 - 1))`;
  const close = `__dmk_m4wrap(${quote("__dmk_divert")}(${previous})${output.boundary})`;
  return `ifelse($1, 0, 0, ${quote(`${close}eval(${FIRST_DIVERSION} + $1)`)})`;
}

export function prelude(options: PreludeOptions): string {
  const { computer } = options;
  const every = Array.from({ length: MOST_ARGUMENTS }, (_, index) => `$${index + 1}`);
  const assume = computer ? m4`define(«COMPUTER», «${computer.name}»)` : "";
  const identify = computer?.binding ? assume : m4`ifdef(«COMPUTER», , «${assume}»)`;
  const setComputer = computer?.binding ? assume : m4`define(«COMPUTER», $1)`;
  return m4`
    dnl Copies, so that a trace of these names shows only what a template does itself.
    define(«__dmk_divert», defn(«divert»))dnl
    define(«__dmk_divnum», defn(«divnum»))dnl
    define(«__dmk_m4wrap», defn(«m4wrap»))dnl
    __dmk_divert(-1)

    define(«SET_COMPUTER», «${report("set", "«$1»")}${setComputer}»)
    define(«__dmk_name», «define(«$2», $3)${report("name", "$1", "«$2»", "$3")}»)
    define(«DEFINE_COMPUTER», «${identify}__dmk_name(1, $1, ifelse(COMPUTER, $1, 1, 0))»)
    define(«DEFINE_GROUP», «__dmk_name(0, $1, eval($2))»)

    define(«IF_COMPUTER», «ifelse(eval($1), 1, «$2», «$3»)»)

    dnl A section remembers the diversion around it. Its other half gets that one if this half
    dnl did not write there: because it was hidden, or because it began another file.
    define(«__dmk_in_section», «ifdef(«__dmk_outer», «$2», «${report("stray", "«$1»")}$3»)»)
    define(«__dmk_elsewhere», «eval($1 < 0 || ($1 > ${FIRST_DIVERSION} && $1 != __dmk_outer))»)
    define(«ON_COMPUTER»,
      «pushdef(«__dmk_outer», __dmk_divnum)ifelse(eval($1), 1, , «__dmk_divert(-1)»)dnl»)
    define(«ELSE_COMPUTER», «__dmk_in_section(«ELSE_COMPUTER»,
      «__dmk_divert(ifelse(__dmk_elsewhere(__dmk_divnum), 1, __dmk_outer, -1))»,
      «__dmk_divert(-1)»)dnl»)
    define(«END_COMPUTER», «__dmk_in_section(«END_COMPUTER»,
      «__dmk_divert(__dmk_outer)popdef(«__dmk_outer»)»)dnl»)

    define(«NEXT_ID», 0)
    define(«INC_NEXT_ID», «define(«NEXT_ID», incr(NEXT_ID))»)
    define(«__dmk_files», 0)
    define(«__dmk_route», «${routing(options)}»)
    define(«__dmk_open», «ifelse(__dmk_wanted, 1,
      «__dmk_divert(__dmk_route(__dmk_files))define(«__dmk_files», incr(__dmk_files))»,
      «__dmk_divert(-1)»)»)
    define(«CONFIG_FILE», «define(«__dmk_wanted», eval(ifelse($3, , 1, $3)))dnl
    ${report("file", "__dmk_wanted", "$2")}__dmk_open()INC_NEXT_ID()dnl»)

    define(«__dmk_call», «${report("call", "__dmk_called", "$#", ...every)}dnl»)
    define(«__dmk_command», «define(«$1», «define(«__dmk_called», ««$1»»)»defn(«__dmk_call»))»)
    ${Object.keys(STOCK_COMMANDS).map(commandDefinition).join("\n")}

    define(«ADD_TO_SCRIPT», «${report("line", "$1")}»)
    define(«SCRIPT_ARGS»,
      «ifelse(«$1», , , «"$1"ifelse(«$2», , , « SCRIPT_ARGS(shift($@))»)»)»)
  `;
}

/** Makes the macro `name` report its calls. */
export function commandDefinition(name: string): string {
  return `__dmk_command(${quote(name)})`;
}

/**
 * The fields are expanded once more, as ConMan's are. The inner parentheses keep a comma in one
 * as text, and the line break after each ends any comment that a `#` in it has begun.
 */
function report(kind: string, ...fields: string[]): string {
  const all = [quote(kind), "__file__", "__line__", ...fields];
  return `errprint((${REPORT_MARK}${all.join(`\n${FIELD_MARK}`)}\n${REPORT_MARK}))`;
}

function quote(text: string): string {
  return `\`${text}'`;
}

/** m4 text with «» for its quotes, since a backtick would end the literal, and not indented. */
function m4(strings: TemplateStringsArray, ...values: unknown[]): string {
  return String.raw({ raw: strings }, ...values)
    .replace(/^\n/, "").replace(/^ +/gm, "").replaceAll("«", "`").replaceAll("»", "'");
}
