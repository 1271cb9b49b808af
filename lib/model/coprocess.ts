// A program that stays for the whole run and takes turns with dmk, such as a Python interpreter.

import { Problem } from "./problem.ts";

/** The variable that tells the program where to connect: a loopback port, a space and a token. */
export const COPROCESS_ADDRESS = "DMK_COPROCESS";

/**
 * The program connects and sends the token as a line. From then on each side sends one line of
 * JSON in turn, dmk first. Its standard streams stay free for the commands that it runs.
 */
export interface Program {
  readonly argv: readonly string[];
  /** The first message, which gets no answer. */
  readonly greeting: unknown;
}

/** The program did not get as far as connecting. */
export class CannotStart extends Problem {}
