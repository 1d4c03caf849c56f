import { LRUCache } from 'lru-cache';
import type { Graph } from '../../workflows/messages.js';
import type { Limits } from '../base/limits.js';
import type { Sql } from '../db/database.js';
import { buildPipeline } from '../pipeline/model/build.js';
import { graphOf } from '../pipeline/model/graph.js';
import type { Pipeline } from '../pipeline/model/model.js';
import { fromStoredForm } from './stored-form.js';
import { PlanDeleted } from './unlisted.js';

export interface StoredPipeline extends Pipeline {
  graph: Graph;
}

/** Stored definitions never change, so they are kept by key. */
export interface PipelineCache {
  get(sql: Sql, key: number): Promise<StoredPipeline>;
}

export function createPipelineCache(limits: Limits): PipelineCache {
  const cache = new LRUCache<number, StoredPipeline>({ max: 2000, maxSize: 32 * 1024 * 1024 });
  return {
    async get(sql, key) {
      const cached = cache.get(key);
      if (cached) return cached;
      const [row] = await sql.query<{ definition: string }>(
        'select definition from pipelines where key = $1',
        [key],
      );
      if (!row) throw new PlanDeleted();
      const pipeline = buildPipeline(fromStoredForm(row.definition), limits);
      const stored = { ...pipeline, graph: graphOf(pipeline) };
      cache.set(key, stored, { size: row.definition.length });
      return stored;
    },
  };
}
