// The person at the keyboard, when there is one.

export interface Terminal {
  /** Keeps the screen clear while `work` lets a program or a question use it. */
  lend<T>(work: () => Promise<T>): Promise<T>;
  /** Shows text as part of a question. */
  show(text: string): void;
  /** Asks for a line of text. An empty one means `fallback`, if there is one. */
  ask(question: string, fallback?: string): Promise<string | undefined>;
  /** Asks until one of `choices` is picked. Nothing comes back if the input ends. */
  choose<T extends string>(question: string, choices: readonly T[]): Promise<T | undefined>;
}
