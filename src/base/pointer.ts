import { shorten } from './wording.js';

/** A place in a document: keys and array indexes. */
export type Path = readonly (string | number)[];

/** A key may be megabytes long, and each of many problems below it would repeat it. */
export const MAX_POINTER_LENGTH = 1000;

export function pointerTo(path: Path): string {
  const steps = path.map((step) => shorten(String(step), MAX_POINTER_LENGTH));
  return steps.map((step) => `/${step.replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}

export function stepsOf(pointer: string): string[] {
  const steps = pointer.split('/').slice(1);
  return steps.map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'));
}

/** The array index that a step of a path names, or -1. */
export function indexOf(step: string): number {
  return /^(0|[1-9]\d*)$/.test(step) ? Number(step) : -1;
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
