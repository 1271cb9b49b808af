// `.template DEST SOURCE`. A render notes what it read, so that the next run can tell that the
// result still stands without loading the template engine.

import { fingerprint } from "../base/fingerprint.ts";
import type { StepContext, StepDefinition } from "../model/step_definition.ts";
import type { Input } from "./liquid.ts";
import { isPrivateFile, templateOf } from "./operands.ts";

export const template: StepDefinition = {
  usage: "DEST SOURCE",
  options: { mode: "mode" },
  async plan(call, context) {
    const { path, source, mode, inheritsMode } = templateOf(call, context);
    // Adding `--mode` can change the result even where the template has that very mode.
    const asked = inheritsMode ? [] : ["--mode"];
    const memoFor = (inputs: readonly Input[], values: readonly string[]) =>
      JSON.stringify([fingerprint([source, String(mode), ...asked, ...values]), inputs]);

    const last = await context.memo(path);
    if (last?.startsWith("[")) {
      const [, inputs] = JSON.parse(last) as [string, Input[]];
      if (memoFor(inputs, await valuesOf(inputs, context)) === last) {
        return [{ kind: "keep", path }];
      }
    }
    const { render } = await import("./liquid.ts");
    const { content, inputs } = await render(source, context);
    const values = await valuesOf(inputs, context);
    // A filter can disguise a secret, so what counts is whether one went in.
    const secret = values.some(context.holdsSecret) ||
      inputs.some(([kind, key]) => kind === "file" && isPrivateFile(key, source, context));
    return [{
      kind: "file",
      path,
      content,
      mode,
      inheritsMode,
      source,
      secret,
      memo: memoFor(inputs, values),
    }];
  },
};

async function valuesOf(inputs: readonly Input[], context: StepContext): Promise<string[]> {
  const values: string[] = [];
  for (const input of inputs) values.push(await valueOf(input, context));
  return values;
}

async function valueOf([kind, key]: Input, { scope, files, env }: StepContext): Promise<string> {
  switch (kind) {
    case "env":
      return env(key) === undefined ? "" : `=${env(key)}`;
    case "file":
      return files.follow(key)?.kind === "file" ? `=${files.read(key).toBase64()}` : "";
    case "tag":
      return String(scope.tag(key));
    case "name": {
      if (key === "data") return scope.dataVersion;
      const words = await scope.variable(key);
      return words ? `${words.length}=${words.join("\0")}` : String(scope.tag(key));
    }
  }
}
