import { pointerTo } from '../../src/base/pointer.js';
import type { Problem } from '../../src/client/index.js';

const BOUNDS: Record<string, string> = {
  '>=': 'at least',
  '<=': 'at most',
  '>': 'more than',
  '<': 'less than',
};

/** A schema's complaint in people's words. That a field is missing is said of the field itself. */
export function reworded({ pointer, message }: Problem): Problem {
  const missing = /^must have required property '(.*?)'($|[;:,] )/s.exec(message)?.[1];
  if (missing !== undefined)
    return { pointer: pointer + pointerTo([missing]), message: 'is missing' };
  const plain = message
    .replace(/^must be ([<>]=?) /, (_, sign: string) => `must be ${BOUNDS[sign]} `)
    .replace(/^must NOT have fewer than 1 (character|item)s$/, 'must not be empty')
    .replace(/^must NOT /, 'must not ')
    .replace(/^must be integer$/, 'must be a whole number');
  return { pointer, message: plain };
}
