// A program in a real pseudo-terminal. A private tmux server plays the terminal, so a test sees
// the screen as a person would, after every cursor movement has had its effect.
//
//   using pty = Pty.dmk(box, "--force");
//   await pty.waitFor("[k]eep");
//   pty.type("k\n");
//   const { code, screen } = await pty.exit();

import assert from "node:assert/strict";
import { join } from "node:path";
import { type Sandbox, until } from "./sandbox.ts";

export interface PtyOptions {
  cwd?: string;
  /** Added to the sandbox's. `NO_COLOR: ""` turns colour on. */
  env?: Record<string, string>;
  columns?: number;
  rows?: number;
}

export class Pty {
  readonly #box: Sandbox;
  readonly #folder: string;

  /** Starts dmk with these arguments. */
  static dmk(box: Sandbox, args: string | string[] = [], options: PtyOptions = {}): Pty {
    const list = typeof args === "string" ? args.split(" ").filter(Boolean) : args;
    return new Pty(box, box.command(list), options);
  }

  /** Starts any program, with the sandbox's environment. Declare it after its sandbox. */
  constructor(box: Sandbox, argv: string[], options: PtyOptions = {}) {
    const { cwd = box.repo, columns = 100, rows = 30 } = options;
    this.#box = box;
    this.#folder = Deno.makeTempDirSync({ dir: box.dir, prefix: "pty" });
    const env = Object.entries({ ...box.env, TERM: "screen", LANG: "C.UTF-8", ...options.env })
      .map(([name, value]) => `${name}=${value}`);
    // The status travels in the window's title, so it arrives after the last of the output.
    const script = [
      "trap : INT",
      `cd ${quote([cwd])} && env -i ${quote([...env, ...argv])}`,
      `status=$?; trap '' INT; printf '\\033]2;exit %s\\007' "$status"`,
      "exec sleep 600",
    ];
    Deno.writeTextFileSync(join(this.#folder, "raw"), ""); // A test may read it before tmux has begun.
    Deno.writeTextFileSync(join(this.#folder, "start"), script.join("\n"));
    this.#tmux(
      ...["set", "-g", "status", "off", ";", "set", "-g", "history-limit", "20000", ";"],
      ...["new-session", "-d", "-x", `${columns}`, "-y", `${rows}`, "sh", "start", ";"],
      ...["pipe-pane", `cat > ${quote([join(this.#folder, "raw")])}`],
    );
  }

  /**
   * What is on the screen and above it, with wrapped lines joined and no blanks at their ends. The
   * sandbox's folder is written `$BOX`. With `colour`, it holds the escape sequences for colours.
   */
  screen({ colour = false } = {}): string {
    const text = this.#tmux("capture-pane", "-p", "-J", "-S", "-", ...colour ? ["-e"] : []);
    return text.replace(/ +$/gm, "").replace(/\n*$/, "\n").replaceAll(this.#box.dir, "$BOX");
  }

  /** The bytes that the program has written, as text. It may lag a little behind the screen. */
  raw(): string {
    return Deno.readTextFileSync(join(this.#folder, "raw"));
  }

  /** Waits until the screen shows something, and returns that screen. */
  async waitFor(wanted: string | RegExp): Promise<string> {
    let screen = "";
    const shows = () => typeof wanted === "string" ? screen.includes(wanted) : wanted.test(screen);
    await until(() => {
      const ended = this.#status() !== undefined;
      screen = this.screen();
      return shows() || ended;
    }).catch(() => {});
    assert.ok(shows(), `the terminal never showed ${wanted}:\n${screen}`);
    return screen;
  }

  /** Types text. `\n` is Enter, `\t` Tab, `\x03` Ctrl-C and `\x04` Ctrl-D. */
  type(text: string): void {
    const bytes = new TextEncoder().encode(text.replaceAll("\n", "\r"));
    this.#tmux("send-keys", "-H", ...Array.from(bytes, (byte) => byte.toString(16)));
  }

  resize(columns: number, rows: number): void {
    this.#tmux("resize-window", "-x", `${columns}`, "-y", `${rows}`);
  }

  /** Waits for the program to end. */
  async exit(): Promise<{ code: number; screen: string }> {
    await until(() => this.#status() !== undefined)
      .catch(() => assert.fail(`the program did not end:\n${this.screen()}`));
    const screen = this.screen();
    assert.doesNotMatch(screen, /^\s+at .*\.ts:\d+/m, "a stack trace reached the user");
    return { code: this.#status()!, screen };
  }

  /** One of tmux's format variables, such as `cursor_flag` or `pane_tty`. */
  ask(variable: string): string {
    return this.#tmux("display-message", "-p", `#{${variable}}`).trim();
  }

  [Symbol.dispose]() {
    this.#tmux("kill-server");
  }

  #status(): number | undefined {
    const [, status] = /^exit (\d+)$/.exec(this.ask("pane_title")) ?? [];
    return status === undefined ? undefined : Number(status);
  }

  #tmux(...args: string[]): string {
    const { success, stdout, stderr } = new Deno.Command("tmux", {
      args: ["-u", "-f", "/dev/null", "-S", join(this.#folder, "socket"), ...args],
      cwd: this.#folder,
      env: { ...this.#box.env, LANG: "C.UTF-8" },
      clearEnv: true,
    }).outputSync();
    assert.ok(success, `tmux ${args[0]}: ${new TextDecoder().decode(stderr)}`);
    return new TextDecoder().decode(stdout);
  }
}

/** Words as one line for a POSIX shell. */
export function quote(words: string[]): string {
  return words.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(" ");
}
