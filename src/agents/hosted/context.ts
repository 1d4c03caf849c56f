import type { WorkContext } from '../../work/context.js';
import type { Keeper } from './keeper.js';
import type { ModelAccess } from './model-access.js';

export interface HostedContext extends WorkContext {
  keeper: Keeper;
  models: ModelAccess;
}
