// The platforms that a release has a file for.

export interface Target {
  /** As `deno compile --target` takes it. */
  readonly name: string;
  /** The npm package in which Deno's makers publish Deno for it. */
  readonly npm: string;
  /** What `uname -sm` prints there. Windows has no such program. */
  readonly uname?: string;
}

export const TARGETS: readonly Target[] = [
  { name: "x86_64-unknown-linux-gnu", npm: "@deno/linux-x64-glibc", uname: "Linux x86_64" },
  { name: "aarch64-unknown-linux-gnu", npm: "@deno/linux-arm64-glibc", uname: "Linux aarch64" },
  { name: "x86_64-apple-darwin", npm: "@deno/darwin-x64", uname: "Darwin x86_64" },
  { name: "aarch64-apple-darwin", npm: "@deno/darwin-arm64", uname: "Darwin arm64" },
  { name: "x86_64-pc-windows-msvc", npm: "@deno/win32-x64" },
];
