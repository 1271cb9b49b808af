// The parts of the `diff` library that dmk uses.

export { createTwoFilesPatch, diffArrays, FILE_HEADERS_ONLY } from "npm:diff@9.0.0";
