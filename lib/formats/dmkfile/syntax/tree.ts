// A Dmkfile as written, before any variable or guard has been evaluated.

import type { Span } from "../../../graph/span.ts";

export type Statement =
  & { readonly span: Span; readonly guard?: Guard }
  & (
    | Assignment
    | RuleLine
    | Macro
    | { readonly kind: "export"; readonly names: readonly string[] }
    | { readonly kind: "group"; readonly name: string; readonly members: Guard }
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
    | { readonly kind: "step"; readonly name: string; readonly words: readonly WordSyntax[] }
    | {
      readonly kind: "probe";
      readonly name: "accept" | "reject";
      readonly command: readonly ScriptPiece[];
      /** Where the command starts, for a macro of this name, which takes words. */
      readonly rest: number;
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
  readonly parts: readonly WordPart[];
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
  | { readonly name: string; readonly quoting: Quoting; readonly span: Span };

export type Quoting = "bare" | "double" | "single" | "dollar-single" | "here" | "arithmetic";
