// `.decrypt DEST SOURCE`

import { fingerprint } from "../base/fingerprint.ts";
import type { Reverse } from "../model/change.ts";
import { Missing, Problem } from "../model/problem.ts";
import type { StepContext, StepDefinition } from "../model/step_definition.ts";
import type { IdentityFile, SealedFile } from "./age.ts";
import { filePairOf, modeOf } from "./operands.ts";

export const decrypt: StepDefinition = {
  usage: "DEST SOURCE",
  options: { mode: "mode" },
  decrypts: true,
  async plan(call, context) {
    const { path, source } = filePairOf(call, context);
    const mode = modeOf(call) ?? 0o600;
    const memo = fingerprint([await context.files.readDigest(source), String(mode)]);
    const written = await context.memo(path);
    if (written === memo) return [{ kind: "keep", path }];

    const sealed = context.files.read(source);
    // State version 1 has this form of memo, and an upgrade must not need the key.
    if (written === fingerprint([sealed.toBase64(), String(mode)])) return [{ kind: "keep", path }];

    const identity = await identityFile(context);
    const { unseal } = await import("./age.ts");
    const content = await unseal(source, sealed, identity);
    const reverse: Reverse = async (edited) => [
      { path: source, content: await encrypt(path, edited, context, { path: source, sealed }) },
    ];
    return [{
      kind: "file",
      path,
      content,
      mode,
      source,
      memo,
      secret: true,
      encrypted: true,
      reverse,
    }];
  },
  sourceFor: encrypt,
};

async function encrypt(
  path: string,
  content: Uint8Array,
  context: StepContext,
  previous?: SealedFile,
): Promise<Uint8Array> {
  const { scope, env, files } = context;
  const identity = await identityFile(context);
  if (!previous && files.resolve(identity.path) === files.resolve(path)) {
    throw new Problem(`${path} is the identity file, so nothing could decrypt it again`);
  }
  const named = (await scope.variable("AGE_RECIPIENTS"))?.join(" ") ?? env("AGE_RECIPIENTS");
  const { seal } = await import("./age.ts");
  return await seal(content, identity, named?.match(/\S+/g) ?? [], previous);
}

async function identityFile({ env, scope, files, path }: StepContext): Promise<IdentityFile> {
  const named = (await scope.variable("AGE_IDENTITY"))?.join(" ") ?? env("AGE_IDENTITY");
  if (!named) {
    throw new Problem("`.decrypt` needs an identity file", {
      hint: "name it in the Dmkfile or the environment: `AGE_IDENTITY = ~/.config/age/key.txt`",
    });
  }
  if (!files.follow(path(named))) {
    throw new Missing(`the identity file ${path(named)} does not exist`);
  }
  return { path: path(named), bytes: files.read(path(named)) };
}
