// The parts of liquidjs that dmk uses.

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
} from "npm:liquidjs@10.31.0";
