import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Path } from '../../base/pointer.js';
import type { SchemaCache } from '../schema/compile.js';
import type { Findings } from './findings.js';
import type { Graph } from './graph.js';
import type { Names } from './names.js';

/** A definition as it was written, and the rules of the server that it is meant for. */
export interface Source {
  limits: Limits;
  refuseUrl: (url: string) => string | undefined;
  /** Whether anything was written at a place, be it of the wrong type. */
  has: (at: Path) => boolean;
  /** The JSON text at a place in the definition. */
  textAt: (at: Path) => JsonText;
  /** How YAML was given the number, boolean or null at a place, if not as JSON writes it: `012`. */
  spellingAt: (at: Path) => string | undefined;
}

/** What the checks of one definition share. */
export interface Checking extends Source {
  found: Findings;
  names: Names;
  graph: Graph;
  fillsDefaults: boolean;
  /** Its own, since a reading may be stopped at any point and should evict nothing in use. */
  schemas: SchemaCache;
}
