// Each shell's side of completion. The scripts know no option and no target, so they never go stale.
//
// A script puts the line up to the cursor in a variable, and runs `dmk --completions SHELL`. The
// answer's lines are: `words`, `files` or `folders`; the word's lead, such as `--file=`; the words.

import type { Line } from "./line.ts";

export const LINE_VARIABLE = "DMK_COMPLETING";

export interface Candidate {
  readonly word: string;
  readonly help?: string;
}

interface Shell {
  readonly script: string;
  /** A candidate as the script wants it, or nothing to leave it out. */
  entry(candidate: Candidate, line: Line): string | undefined;
}

const bash: Shell = {
  script: `# dmk's completions for bash. In ~/.bashrc: eval "$(dmk --completions bash)"
_dmk() {
  local kind lead rest
  COMPREPLY=()
  {
    read -r kind && read -r lead
    while IFS= read -r rest; do COMPREPLY+=("$2$rest"); done
  } < <(${LINE_VARIABLE}=\${COMP_LINE:0:COMP_POINT} command dmk --completions bash 2>/dev/null)
  case $kind in
    files) compopt -o default 2>/dev/null ;;
    folders) compopt -o dirnames 2>/dev/null ;;
  esac
  return 0
}
# Bash 3 has no compopt, and offers files wherever dmk has nothing.
if type compopt >/dev/null 2>&1; then complete -F _dmk dmk; else complete -o default -F _dmk dmk; fi
`,
  // Bash quotes nothing, and starts words at `=` and `:`. So it gets only what is left to type.
  entry({ word }, { current, quote }) {
    if (!word.startsWith(current)) return undefined;
    const rest = word.slice(current.length);
    if (quote === "'") return rest.replaceAll("'", `'\\''`);
    if (quote === '"') return rest.replace(/[$`"\\]/g, "\\$&").replaceAll("!", `"\\!"`);
    return rest.replace(/[^\w./~:@%+=,\-\x80-\uffff]/g, "\\$&");
  },
};

const zsh: Shell = {
  script: `#compdef dmk
# dmk's completions for zsh. In ~/.zshrc, after compinit: eval "$(dmk --completions zsh)"
_dmk() {
  local typed="\${(j: :)words[1,CURRENT-1]} $QIPREFIX$PREFIX"
  local -a answer=("\${(@f)$(${LINE_VARIABLE}=$typed command dmk --completions zsh 2>/dev/null)}")
  local -a found=("\${(@)answer[3,-1]}")
  case $answer[1] in
    files) compset -p \${#answer[2]}; _files ;;
    folders) compset -p \${#answer[2]}; _files -/ ;;
    words) _describe 'dmk argument' found ;;
  esac
}
if [[ $funcstack[1] == _dmk ]]; then _dmk "$@"; else compdef _dmk dmk; fi
`,
  entry: ({ word, help }) =>
    word.replace(/[\\:]/g, "\\$&") + (help ? `:${help.replaceAll("\\", "\\\\")}` : ""),
};

const fish: Shell = {
  script:
    `# dmk's completions for fish. In ~/.config/fish/config.fish: dmk --completions fish | source
function __dmk_complete
    set -lx ${LINE_VARIABLE} (commandline -cp | string collect)
    set -l answer (command dmk --completions fish 2>/dev/null)
    set -l typed (commandline -ct | string sub -s (math 1 + (string length -- "$answer[2]")))
    switch "$answer[1]"
        case files
            printf '%s\\n' "$answer[2]"(complete -C "__dmk_any_file $typed")
        case folders
            printf '%s\\n' "$answer[2]"(complete -C "__dmk_any_file $typed" | string match -- '*/')
        case words
            printf '%s\\n' $answer[3..-1]
    end
end
complete -c dmk -e
complete -c dmk -f -a '(__dmk_complete)'
`,
  entry: ({ word, help }) => help ? `${word}\t${help}` : word,
};

export const SHELLS: ReadonlyMap<string, Shell> = new Map(Object.entries({ bash, zsh, fish }));
