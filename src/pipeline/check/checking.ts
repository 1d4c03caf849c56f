import type { JsonText } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import type { Names } from './graph.js';
import type { Findings } from './findings.js';
import type { Path } from '../../base/pointer.js';
import type { SchemaCache } from '../schema/compile.js';

/** What the checks of one definition share. */
export interface Checking {
  found: Findings;
  names: Names;
  limits: Limits;
  refuseUrl: (url: string) => string | undefined;
  /** The JSON text at a place in the definition. */
  textAt: (at: Path) => JsonText;
  /** How YAML was given the number, boolean or null at a place, if not as JSON writes it: `012`. */
  spellingAt: (at: Path) => string | undefined;
  /** Its own, since a reading may be stopped at any point and should evict nothing in use. */
  schemas: SchemaCache;
}
