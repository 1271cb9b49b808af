// The built-in steps that change files. Those that steer a recipe, such as `.env` and `.lock`,
// are part of the Graph.

import type { StepDefinition } from "../model/step_definition.ts";
import { block } from "./block.ts";
import { clean } from "./clean.ts";
import { concat } from "./concat.ts";
import { copy } from "./copy.ts";
import { decrypt } from "./decrypt.ts";
import { download } from "./download.ts";
import { git } from "./git.ts";
import { gotemplate } from "./gotemplate.ts";
import { link } from "./link.ts";
import { merge } from "./merge.ts";
import { mkdir } from "./mkdir.ts";
import { remove } from "./remove.ts";
import { template } from "./template.ts";
import { unpack } from "./unpack.ts";

export const BUILT_IN_STEPS: ReadonlyMap<string, StepDefinition> = new Map(
  Object.entries({
    block,
    clean,
    concat,
    copy,
    decrypt,
    download,
    git,
    gotemplate,
    link,
    merge,
    mkdir,
    remove,
    template,
    unpack,
  }),
);
