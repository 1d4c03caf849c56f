import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import type { Outputs } from '../../src/pipeline/model/model.js';
import { readWithin } from '../../src/pipeline/read/read.js';

export const refuseUrl = (url: string) =>
  url.startsWith('https://') ? undefined : 'scheme_not_https';

/** Generous in time, so that a busy machine changes no verdict. */
export const limits = { ...DEFAULT_LIMITS, validationMs: 20_000 };

export function read(source: string | Uint8Array | object, changes = {}) {
  const isText = typeof source === 'string' || ArrayBuffer.isView(source);
  return readWithin(50_000, isText ? (source as string) : JSON.stringify(source), {
    limits: { ...limits, ...changes },
    refuseUrl,
  });
}

/** A definition of these subtasks, by id, with whatever is required filled in. */
export function define(subtasks: Record<string, object>, composes?: unknown[]) {
  return {
    id: 'sample',
    initial_input: {},
    subtasks: Object.entries(subtasks).map(([id, rest]) => ({
      id,
      instructions: 'Do it.',
      output_schema: {},
      ...rest,
    })),
    final_output: { composes: composes ?? [`${Object.keys(subtasks)[0]}.*`] },
  };
}

export function accepted(source: Parameters<typeof read>[0], changes = {}) {
  const reading = read(source, changes);
  if (!reading.ok) throw new Error(JSON.stringify(reading.errors));
  return reading;
}

export function refused(source: Parameters<typeof read>[0], changes = {}) {
  const reading = read(source, changes);
  if (reading.ok) throw new Error('The definition was accepted.');
  return reading;
}

export function lines(problems: { pointer: string; message: string }[]) {
  return problems.map(({ pointer, message }) => `${pointer}: ${message}`);
}

/** A text is a plain subtask's output; a record holds a template's, by path ("0", "1.2"). */
export function outputsOf(given: Record<string, string | Record<string, string>>): Outputs {
  return new Map(
    Object.entries(given).map(([id, tasks]) => [
      id,
      typeof tasks === 'string'
        ? [{ path: [], output: tasks }]
        : Object.entries(tasks).map(([path, output]) => ({
            path: path.split('.').map(Number),
            output,
          })),
    ]),
  );
}

export const times = <T>(count: number, make: (at: number) => T) =>
  Array.from({ length: count }, (_, at) => make(at));
