// Bounds far above real use, so that runaway input is refused before it fills the memory.

export const LIMITS = {
  ruleFileBytes: 64 * 1024 * 1024,
  includeDepth: 64,
  includedFiles: 100_000,
  macroDepth: 64,
  nesting: 64,
  wordsPerValue: 1_000_000,
  charactersPerValue: 64 * 1024 * 1024,
  capturedBytes: 256 * 1024 * 1024,
  rulesPerBuild: 1_000_000,
  stepsPerBuild: 1_000_000,
  archiveEntries: 200_000,
  unpackedBytes: 4 * 1024 * 1024 * 1024,
} as const;
