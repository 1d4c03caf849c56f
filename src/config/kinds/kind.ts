// What the routes, the store and the command need to know of one kind of configuration.
import type { Static, TObject } from '@sinclair/typebox';
import type { Problem } from '../../base/errors.js';
import type { Sql } from '../../db/database.js';
import type { EgressPolicy } from '../../outbound/egress.js';

/** An entry's fields by name. Those that were left out or null are absent, or have their default. */
export type Fields = Record<string, unknown>;

export type FieldsOf<Schema extends TObject> = {
  [Name in keyof Static<Schema>]: Exclude<Static<Schema>[Name], null>;
};

/** A field that names another entry. */
export interface Reference {
  pointer: string;
  kind: string;
  id: string;
  /** The id of a pipeline will do as well. */
  orPipeline?: boolean;
}

export interface Surroundings {
  egress: EgressPolicy;
  /** The publisher's entries of a kind by id, as they would be after the change. */
  entriesOf(kind: string): ReadonlyMap<string, Fields>;
}

export interface Kind<Of = Fields> {
  /** In paths, and as a key of a file. */
  name: string;
  singular: string;
  /** How many a publisher may have. */
  most: number;
  /** The fields besides `id`. */
  schema: TObject;
  /** Fields that other products have and we do not, each with what to do instead. */
  refused?: Record<string, string>;
  /** The fields that GET /v1/capabilities shows. */
  brief: string[];
  secrets?: {
    /** Encrypted, and never read back. */
    fields: string[];
    /** These say where the secrets are sent. When one changes, the stored secrets are dropped. */
    boundTo: string[];
    /** The fields that replies have in their place. */
    hintSchema: TObject;
    hints(secrets: Fields): Fields;
  };
  /** Mends harmless slips, before `check`. */
  tidy?(fields: Of): Of;
  references?(fields: Of): Reference[];
  /** Faults that the schema cannot see. A message must not quote a secret. */
  check?(id: string, fields: Of, around: Surroundings): Problem[];
  /** What needs it besides other entries, as the subject of a sentence. */
  neededBy?(tx: Sql, publisherId: string, id: string): Promise<string | undefined>;
  /** Each entry has a token to claim tasks with. */
  claims?: true;
}

/** Gives the functions of a kind the types of its schema. */
export function kind<Of extends Fields>(definition: Kind<Of>): Kind {
  return definition;
}
