import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Caller } from '../tenants/caller.js';
import type { CatalogContext } from './context.js';
import {
  checkDefinition,
  type CheckedDefinition,
  type PipelineRef,
  storeUnlisted,
} from './pipelines.js';

export type BuiltInName = 'direct' | 'planned';

const checked: Partial<Record<BuiltInName, CheckedDefinition>> = {};

export function isBuiltIn(name: string): name is BuiltInName {
  return name === 'direct' || name === 'planned';
}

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
