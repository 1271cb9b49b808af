// How a command is to be run.

export type Sink = "null" | "inherit" | ((text: string, bytes: Uint8Array) => void);

export interface ProcessOptions {
  readonly dir: string;
  /** The whole environment. */
  readonly env: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
  /** It gets the standard input and can reach the terminal. Otherwise it has its own session. */
  readonly foreground?: boolean;
  /** Even in the foreground, its standard input is empty. */
  readonly noInput?: boolean;
  readonly stdout: Sink;
  readonly stderr: Sink;
}
