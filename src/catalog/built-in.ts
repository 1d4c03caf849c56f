import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { BuiltInName } from '../pipeline/model/built-in-names.js';
import type { Caller } from '../tenants/caller.js';
import type { CatalogContext } from './context.js';
import {
  checkDefinition,
  type CheckedDefinition,
  type PipelineRef,
  storeUnlisted,
} from './pipelines.js';

const checked: Partial<Record<BuiltInName, CheckedDefinition>> = {};

export async function builtInPipeline(
  ctx: CatalogContext,
  caller: Caller,
  name: BuiltInName,
): Promise<PipelineRef> {
  checked[name] ??= await checkDefinition(
    ctx,
    caller,
    readFileSync(join(__dirname, 'built-in', `${name}.yaml`)),
  );
  return storeUnlisted(ctx, caller, checked[name]);
}
