import type { WorkContext } from '../../work/context.js';
import type { Keeper } from './leases/keeper.js';
import type { ModelAccess } from './models/model-access.js';

export interface HostedContext extends WorkContext {
  keeper: Keeper;
  models: ModelAccess;
}
