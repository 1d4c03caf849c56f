// A section is a kind with one entry at most, whose id is the kind's name. In a file it is an
// object, where the other kinds are lists.
import { type TObject, Type } from '@sinclair/typebox';
import type { Submission } from '../draft.js';
import type { Fields, Kind } from './kind.js';
import { memory } from './memory.js';
import { KINDS, requestSchema } from './table.js';

export const SECTIONS: Kind[] = [memory];

export const KINDS_AND_SECTIONS: Kind[] = [...KINDS, ...SECTIONS];

export function sectionSchema(kind: Kind): TObject {
  return Type.Omit(requestSchema(kind, 'optional'), ['id']);
}

export function sectionSubmission(kind: Kind, given: Fields, at: string): Submission {
  return { kind, id: kind.name, given, at };
}
