// Reads the outputs of settled subtasks a page at a time, and keeps only what the rules need.
import type { JsonText } from '../../base/json-text.js';
import { type Limits, tooLarge } from '../../base/limits.js';
import { indexOf } from '../../base/pointer.js';
import type { Outputs, TaskOutput } from '../../pipeline/model/model.js';
import {
  elementNeeds,
  EVERY,
  type Need,
  needOf,
  type Place,
  prune,
  UNREAD,
} from '../../pipeline/run/needs.js';
import type { RunChange } from '../core/run-change.js';

const PAGE_BYTES = 4 * 1024 * 1024;

/** Each place begins with a subtask's id. The answer is right at those places, and only there. */
export type ReadSources = (places: Place[]) => Promise<Outputs>;

interface Source extends TaskOutput {
  /** Set until the output has been read. */
  unread?: { id: string; bytes: number };
}

interface Reading {
  run: RunChange;
  /** What is kept of each output. */
  need: Need;
  outputs: Map<string, Source[]>;
  /** Bytes that may still be kept. */
  room: number;
}

/** Throws if what is needed of the outputs is over `composedBytes`. */
export async function readSources(
  run: RunChange,
  places: Place[],
  limits: Limits,
): Promise<Outputs> {
  const reading = newReading(run, places, limits);
  await load(reading, reading.need);
  if (reading.room >= 0) return reading.outputs;
  throw tooLarge('The sum of the results needed', limits, 'composedBytes');
}

/**
 * For many reads, all of them among the `expected` places. Each output is read and pruned once, as
 * long as what they need together is within the limit; from then on each read stands alone.
 */
export function sharedSources(run: RunChange, expected: Place[], limits: Limits): ReadSources {
  let reading: Reading | undefined = newReading(run, expected, limits);
  return async (places) => {
    if (reading) await load(reading, needOf(places));
    if (reading && reading.room >= 0) return reading.outputs;
    reading = undefined;
    return readSources(run, places, limits);
  };
}

function newReading(run: RunChange, places: Place[], limits: Limits): Reading {
  return { run, need: needOf(places), outputs: new Map(), room: limits.composedBytes };
}

async function load(reading: Reading, wanted: Need): Promise<void> {
  const ids = [...wanted.parts.keys()] as string[];
  await list(
    reading,
    ids.filter((id) => !reading.outputs.has(id)),
  );
  for (const id of ids) {
    const listed = reading.outputs.get(id)!;
    const missing = indexesNeeded(reading, id, wanted.parts.get(id)!).filter(
      (at) => listed[at]?.unread,
    );
    if (missing.length === 0) continue;
    // A new list, because what has been worked out from the old one is cached by its identity.
    const sources = [...listed];
    reading.outputs.set(id, sources);
    for (const page of pagesOf(missing, (at) => listed[at]!.unread!.bytes)) {
      if (reading.room < 0) return;
      const rows = await reading.run.tx.query<{ id: string; output: JsonText }>(
        'select id, output from tasks where id = any($1)',
        [page.map((at) => listed[at]!.unread!.id)],
      );
      const texts = new Map(rows.map((row) => [row.id, row.output]));
      for (const at of page) {
        const { path, unread } = listed[at]!;
        sources[at] = { path, output: keep(reading, id, at, texts.get(unread!.id)!) };
      }
    }
  }
}

/** Lists the tasks of these subtasks. The first page of outputs comes along, and is often all. */
async function list(reading: Reading, ids: string[]): Promise<void> {
  if (ids.length === 0) return;
  const rows = await reading.run.tx.query<{
    subtask_id: string;
    id: string;
    path: number[];
    bytes: number;
    output: JsonText | null;
  }>(
    `select subtask_id, id, path, octet_length(output) as bytes,
            case when sum(octet_length(output)) over (order by subtask_id, path) <= $3
                 then output end as output
     from tasks where run_id = $1 and subtask_id = any($2) and status in ('done', 'skipped')
     order by subtask_id, path`,
    [reading.run.state.id, ids, PAGE_BYTES],
  );
  for (const id of ids) reading.outputs.set(id, []);
  for (const { subtask_id: subtaskId, id, path, bytes, output } of rows) {
    const sources = reading.outputs.get(subtaskId)!;
    sources.push(
      output === null
        ? { path, output: UNREAD, unread: { id, bytes } }
        : { path, output: keep(reading, subtaskId, sources.length, output) },
    );
  }
}

function indexesNeeded(reading: Reading, id: string, { whole, parts }: Need): number[] {
  if (!isFanOut(reading, id)) return [0];
  if (whole || parts.has(EVERY)) return [...reading.outputs.get(id)!.keys()];
  return [...parts.keys()].map((step) => indexOf(step as string));
}

function keep(reading: Reading, id: string, at: number, output: JsonText): JsonText {
  const needs = [reading.need.parts.get(id)!];
  const kept = prune(output, isFanOut(reading, id) ? elementNeeds(needs, at) : needs);
  reading.room -= Buffer.byteLength(kept);
  // A copy, because a slice of a string keeps all of that string in memory.
  return kept.length < output.length ? Buffer.from(kept).toString() : output;
}

/** Others see a fan-out's output as the array of its tasks' outputs. */
function isFanOut({ run }: Reading, id: string): boolean {
  return run.pipeline.subtasks.get(id)!.isFanOut;
}

function pagesOf<Item>(items: Item[], bytesOf: (item: Item) => number): Item[][] {
  const pages: Item[][] = [];
  let room = 0;
  for (const item of items) {
    if (room <= 0) {
      pages.push([]);
      room = PAGE_BYTES;
    }
    pages.at(-1)!.push(item);
    room -= bytesOf(item);
  }
  return pages;
}
