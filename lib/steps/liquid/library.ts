// The parts of liquidjs that dmk uses. Its build for browsers loads no `node:` module, and dmk
// gives it the files in any case.

// @ts-types="npm:liquidjs@10.31.0"
export {
  Context,
  defaultOperators,
  defaultOptions,
  Drop,
  EchoTag,
  type Emitter,
  isTruthy,
  Liquid,
  LiquidError,
  ParseError,
  type TagToken,
  type Template,
  type Token,
  TokenizationError,
  Tokenizer,
  toValue,
  TypeGuards,
} from "npm:liquidjs@10.31.0/dist/liquid.browser.mjs";
