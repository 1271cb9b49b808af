// `.decrypt DEST SOURCE`

import { fingerprint } from "../base/fingerprint.ts";
import { Missing, Problem } from "../model/problem.ts";
import type { StepContext, StepDefinition } from "../model/step_definition.ts";
import { modeOf, pairOf } from "./operands.ts";

export const decrypt: StepDefinition = {
  usage: "DEST SOURCE",
  options: { mode: "mode" },
  decrypts: true,
  async plan(call, context) {
    const { path, source } = pairOf(call, context);
    const mode = modeOf(call) ?? 0o600;
    const memo = fingerprint([await context.files.readDigest(source), String(mode)]);
    const written = await context.memo(path);
    if (written === memo) return [{ kind: "keep", path }];

    const sealed = context.files.read(source);
    // State version 1 has this form of memo, and an upgrade must not need the key.
    if (written === fingerprint([sealed.toBase64(), String(mode)])) return [{ kind: "keep", path }];

    const identity = await identityFile(context);
    const { unseal } = await import("./age.ts");
    const content = await unseal(source, sealed, identity, context.files.read(identity));
    return [{ kind: "file", path, content, mode, source, memo, secret: true }];
  },
};

async function identityFile({ env, scope, files, path }: StepContext): Promise<string> {
  const named = (await scope.variable("AGE_IDENTITY"))?.join(" ") ?? env("AGE_IDENTITY");
  if (!named) {
    throw new Problem("`.decrypt` needs an identity file", {
      hint: "name it in the Dmkfile or the environment: `AGE_IDENTITY = ~/.config/age/key.txt`",
    });
  }
  if (!files.follow(path(named))) {
    throw new Missing(`the identity file ${path(named)} does not exist`);
  }
  return path(named);
}
