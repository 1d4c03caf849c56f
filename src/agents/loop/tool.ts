import type { JsonText } from '../../base/json-text.js';
import type { ToolSpec } from '../providers/exchange.js';

/** What the name of a tool stands for. It is plain data, so that a transcript can keep it. */
export interface Meaning {
  does:
    | { kind: 'submit' | 'blocked' | 'read' | 'call' }
    /** A lookup is a built-in subcommand that changes nothing, and so is safe to make twice. */
    | { kind: 'subcommand' | 'lookup' | 'extra'; name: string };
  /** The one argument that is passed on, where not all are. */
  under?: string;
}

export interface Tool extends Meaning {
  spec: ToolSpec;
  /** Of what is passed on. */
  schema: JsonText;
}

/** By the names that the model knows. */
export type Tools = Map<string, Tool>;
