// Prints the README's picture: a real session in a scratch home, as SVG.
//
//   deno run -A scripts/screenshot.ts > docs/screenshot.svg

import { join } from "node:path";
import { fileURLToPath } from "node:url";

const CHECKOUT = fileURLToPath(new URL("..", import.meta.url));

const REPOSITORY = {
  "Dmkfile": `
EMAIL = ada@example.com
host laptop: shell git notes
shell:
    .link ~/.bashrc bashrc
    .link ~/.vimrc vimrc
git:
    .template ~/.gitconfig gitconfig.liquid
notes:
    .reject test -d ~/notes
    git init -q ~/notes
`,
  "bashrc": "alias ll='ls -l'\n",
  "vimrc": "set number\n",
  "gitconfig.liquid": "[user]\n\temail = {{ EMAIL }}\n",
};

const SESSION = [
  "dmk laptop",
  "git config --global alias.st status",
  "dmk --status",
  "dmk --adopt",
  "dmk --undo",
];

/** What Deno needs to fill its cache. Other variables could lead git or dmk out of the scratch home. */
const INHERITED = ["PATH", "NPM_CONFIG_REGISTRY", "DENO_CERT", "DENO_TLS_CA_STORE"];

const WIDTH = 560;
const MARGIN = 20;
const LINE_HEIGHT = 19;
const FONT = "DejaVu Sans Mono, Menlo, Consolas, monospace";

/** The SVG attributes for each SGR code that turns on one of dmk's styles. */
const STYLES: Record<string, string> = {
  1: 'font-weight="bold"',
  2: 'fill="#8b949e"',
  31: 'fill="#ff7b72"',
  32: 'fill="#7ee787"',
  33: 'fill="#e3b341"',
  36: 'fill="#79c0ff"',
};

console.log(drawing(record()));

/** The lines of the session, with their colour codes. */
function record(): string[] {
  const home = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "dmk-screenshot-" }));
  const repository = join(home, ".dotfiles");
  const script = [
    'dmk() { "$DENO" run -A --quiet --config "$CHECKOUT/deno.json" "$CHECKOUT/cli.ts" "$@"; }',
    // `--status` exits with 1 when it finds a difference. Any other failure ends the session.
    ...SESSION.map((command) =>
      `printf '\\033[2m$\\033[22m \\033[1m%s\\033[22m\\n' '${command}'\n` +
      (command === "dmk --status" ? `! ${command}` : command)
    ),
  ];
  try {
    Deno.mkdirSync(repository);
    for (const [name, text] of Object.entries(REPOSITORY)) {
      Deno.writeTextFileSync(join(repository, name), text);
    }
    const { success, stdout } = new Deno.Command("sh", {
      args: ["-ec", script.join("\n")],
      cwd: repository,
      clearEnv: true,
      env: {
        CHECKOUT,
        DENO: Deno.execPath(),
        DENO_DIR: denoCache(),
        FORCE_COLOR: "1",
        HOME: home,
        ...Object.fromEntries(
          Object.entries(Deno.env.toObject()).filter(([name]) => INHERITED.includes(name)),
        ),
      },
      stderr: "inherit",
    }).outputSync();
    if (!success) throw new Error("a command of the session failed");
    return new TextDecoder().decode(stdout).trimEnd().split("\n");
  } finally {
    Deno.removeSync(home, { recursive: true });
  }
}

/** Deno finds its cache through the home, which the session replaces. */
function denoCache(): string {
  const { stdout } = new Deno.Command(Deno.execPath(), { args: ["info", "--json"] }).outputSync();
  return JSON.parse(new TextDecoder().decode(stdout)).denoDir;
}

function drawing(lines: string[]): string {
  const height = lines.length * LINE_HEIGHT + 2 * MARGIN;
  const baseline = (row: number) => MARGIN + (row + 1) * LINE_HEIGHT - 5;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}">`,
    '<rect width="100%" height="100%" rx="8" fill="#161b22"/>',
    `<g font-family="${FONT}" font-size="14" fill="#e6edf3">`,
    ...lines.map((line, row) =>
      `<text x="${MARGIN}" y="${baseline(row)}" xml:space="preserve">${markup(line)}</text>`
    ),
    "</g>",
    "</svg>",
  ].join("\n");
}

/** dmk turns styles off in the reverse of the order that it turns them on, so they nest as tags. */
function markup(line: string): string {
  return line.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replace(
    // deno-lint-ignore no-control-regex
    /\x1b\[(\d+)m/g,
    (_, code: string) => code in STYLES ? `<tspan ${STYLES[code]}>` : "</tspan>",
  );
}
