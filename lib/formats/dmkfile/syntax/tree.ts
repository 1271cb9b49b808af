// A Dmkfile as written, before any variable or guard has been evaluated.

import type { Span } from "../../../model/span.ts";

export type Statement =
  & { readonly span: Span; readonly guard?: Guard }
  & (
    | Assignment
    | Ask
    | RuleLine
    | Macro
    | { readonly kind: "export"; readonly names: readonly string[] }
    | { readonly kind: "group"; readonly name: string; readonly members: Guard }
    | { readonly kind: "variant"; readonly names: readonly string[] }
    | { readonly kind: "phony"; readonly words: readonly WordSyntax[] }
    | {
      readonly kind: "include" | "-include" | "data" | "plugin";
      readonly words: readonly WordSyntax[];
    }
  );

export type Assignment =
  & {
    readonly kind: "assignment";
    readonly name: string;
    readonly exported: boolean;
    readonly secret: boolean;
  }
  & (
    | { readonly operator: "=" | "?=" | "+="; readonly words: readonly WordSyntax[] }
    | { readonly operator: "!="; readonly command: readonly ScriptPiece[] }
  );

export interface Ask {
  readonly kind: "ask";
  readonly name: string;
  /** The default. An empty list is an empty default. */
  readonly words?: readonly WordSyntax[];
  /** The question. */
  readonly description?: string;
}

export interface Prerequisites {
  readonly needs: readonly WordSyntax[];
  readonly orderOnly: readonly WordSyntax[];
}

export interface RuleLine extends Prerequisites {
  readonly kind: "rule" | "host";
  readonly targets: readonly WordSyntax[];
  readonly recipe: readonly RecipeLine[];
  readonly description?: string;
}

export interface Macro extends Prerequisites {
  readonly kind: "macro";
  readonly name: string;
  readonly recipe: readonly RecipeLine[];
}

export type RecipeLine =
  & { readonly span: Span; readonly guard?: Guard }
  & (
    /** Its span is `.name`. Keeping its words would slow a large file: `wordsOf` reads them. */
    | { readonly kind: "step"; readonly name: string }
    | {
      readonly kind: "probe";
      readonly name: "accept" | "reject";
      readonly command: readonly ScriptPiece[];
    }
    | {
      readonly kind: "shell";
      readonly command: readonly ScriptPiece[];
      readonly silent: boolean;
      readonly mayFail: boolean;
    }
  );

export type Guard =
  | { readonly kind: "tag"; readonly name: string; readonly span: Span }
  | { readonly kind: "not"; readonly operand: Guard }
  | { readonly kind: "and" | "or"; readonly operands: readonly Guard[] };

/** A word is its own span, which saves an object for each of perhaps a million. */
export interface WordSyntax extends Span {
  /** For a PlainWord, its text as written. */
  readonly parts: string | readonly WordPart[];
}

export type WordPart =
  /** Wildcards count only in `bare` text, and `%` in all but `escaped` text. */
  | { readonly kind: "bare" | "quoted" | "escaped"; readonly text: string }
  | { readonly kind: "home" }
  | {
    readonly kind: "variable";
    readonly name: string;
    readonly quoted: boolean;
    readonly span: Span;
  }
  | {
    readonly kind: "environment";
    readonly name: string;
    readonly fallback?: readonly WordPart[];
    readonly span: Span;
  };

/** Shell text, or one of dmk's variables with how the shell would read text in its place. */
export type ScriptPiece =
  | string
  | Span & { readonly name: string; readonly quoting: Quoting }
  /** Notes that the text which follows reads one of the shell's own variables. */
  | Span & { readonly name: string; readonly quoting?: undefined };

/** `assigned` is bare text after `NAME=`, where a second word would be run as a command. */
export type Quoting =
  | "bare"
  | "assigned"
  | "double"
  | "single"
  | "dollar-single"
  | "here"
  | "arithmetic";
