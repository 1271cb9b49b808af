// What the result of an `if` test depends on, for the plain tests that most people write. Dotbot
// runs a test again for every link; dmk may reuse the result while these paths stay as they were.

/** The paths that a test looks at, and the programs that it runs or looks for on PATH. */
export interface Inputs {
  readonly paths: string[];
  readonly programs: string[];
}

type Lookup = (name: string) => string | undefined;

/** Stands for text that is known only when the test runs. */
const UNKNOWN = "\0";
const SUBSTITUTION = /\$\(([^()`]*)\)|`([^`()]*)`/g;
const DISCARDED_OUTPUT = /(?<=^|\s)[12&]?> ?(?:\/dev\/null|&[12])(?=$|[\s;&|])/g;
const TOKEN = /[ \t]*(?:(&&|\|\||[|;\n])|((?:[^\s'"\\&|;<>()`#]|'[^']*'|"[^"\\`]*")+))/gy;
const VARIABLE = /\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})/g;
/** The shell's own variables that differ from one run of it to the next. */
const CHANGING = /RANDOM|SECONDS|EPOCH|PID/;

/** Nothing if the test may change something, or may see more than can be listed. */
export function inputsOf(test: string, env: Lookup): Inputs | undefined {
  const inputs: Inputs = { paths: [], programs: [] };
  return read(test, env, inputs) ? inputs : undefined;
}

function read(script: string, env: Lookup, inputs: Inputs): boolean {
  let understood = true;
  const flat = script.replace(SUBSTITUTION, (_, modern, old) => {
    understood &&= read(modern ?? old, env, inputs);
    return UNKNOWN;
  }).replace(DISCARDED_OUTPUT, "").trim();
  const tokens = [...flat.matchAll(TOKEN)];
  if (!understood || tokens.map(([text]) => text).join("") !== flat) return false;
  if (CHANGING.test(flat) || flat.replace(VARIABLE, "").includes("$")) return false;

  const commands: string[][] = [[]];
  for (const [, operator, word] of tokens) {
    if (operator) commands.push([]);
    else if (word !== "!" || commands.at(-1)!.length > 0) commands.at(-1)!.push(word!);
  }
  return commands.every(([name, ...words]) => !name || readCommand(name, words, env, inputs));
}

function readCommand(name: string, words: string[], env: Lookup, inputs: Inputs): boolean {
  const add = (list: string[], words: string[]) =>
    words.map((word) => valueOf(word, env)).every((value) =>
      value !== undefined && list.push(value)
    );
  const isOption = (word: string) => /^-\w+$/.test(word);
  const operands = words.filter((word) => !isOption(word));
  const options = words.filter(isOption).join("");
  switch (name) {
    case "true":
    case "false":
    case ":":
    case "exit":
      return true;
    case "[":
    case "[[":
    case "test":
      return words.every((word, index) => {
        if (name !== "[[" && /[*?[]/.test(word)) return false;
        if (/^-[defhLrswx]$/.test(word)) {
          return add(inputs.paths, words.slice(index + 1, index + 2));
        }
        // Anything else that could be an operator must compare text or numbers.
        const text = valueOf(word, env) ?? "";
        return !text.startsWith("-") || /^-([nz]|eq|ne|[lg][te])$/.test(word);
      });
    case "command":
      return words[0] === "-v" && add(inputs.programs, operands);
    case "hash":
    case "type":
      return add(inputs.programs, operands);
    case "which":
      return add(inputs.programs, [name, ...operands]);
    case "arch":
    case "hostname":
    case "id":
    case "uname":
    case "whoami":
      return operands.length === 0 && !/[bF]/.test(options) && add(inputs.programs, [name]);
    case "grep":
      // The first operand is the pattern, and any others are files.
      return /^[-EFiqsvwx]*$/.test(options) && !operands.some((word) => word.startsWith("-")) &&
        add(inputs.programs, [name]) && add([], operands.slice(0, 1)) &&
        add(inputs.paths, operands.slice(1));
    default:
      return false;
  }
}

/** A word's text, if every shell would make the same single word of it. */
function valueOf(word: string, env: Lookup): string | undefined {
  if (word.includes("'") && word.includes("$")) return undefined;
  const text = word.replace(/^~(?=\/|$)/, "$HOME").replace(/["']/g, "")
    .replace(VARIABLE, (_, bare, braced) => {
      const name = bare ?? braced;
      return name.endsWith("PWD") ? UNKNOWN : env(name) ?? UNKNOWN;
    });
  const isPlain = !/^~|[\s*?[{'"]|\.\.|^\/(dev|proc\/self)\//.test(text) && !text.includes(UNKNOWN);
  return isPlain && !/'.*"|".*'/.test(word) ? text : undefined;
}
