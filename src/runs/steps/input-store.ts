// A large piece of an input is stored once per run, under its digest, however many subtasks get it.
import { sha256 } from '../../base/ids.js';
import type { JsonText } from '../../base/json-text.js';
import { type Limits, tooLarge } from '../../base/limits.js';
import type { Subtask } from '../../pipeline/model/model.js';
import type { RunChange } from '../core/run-change.js';

const WHOLE_BYTES = 4096;
const PART_LENGTH = 512;

/** The columns of `subtasks` that hold an input: `text`, or else `pieces` and `bytes`. */
export interface StoredInput {
  text?: JsonText;
  pieces?: string[];
  bytes?: number;
}

export interface InputStore {
  store(subtask: Subtask, pieces: string[]): StoredInput;
  /** How much it has sent to Postgres. */
  readonly written: number;
}

/** For one transaction, in which it hashes and sends each part once. */
export function createInputStore(run: RunChange, limits: Limits): InputStore {
  const parts = new Map<string, { name: string; bytes: number }>();
  let written = 0;

  function nameOf(text: string): string {
    const known = parts.get(text);
    if (known) return known.name;
    const name = `#${sha256(text).toString('base64url')}`;
    parts.set(text, { name, bytes: Buffer.byteLength(text) });
    written += text.length;
    run.tx.write(
      `insert into input_parts (run_id, name, publisher_id, text) values ($1, $2, $3, $4)
       on conflict do nothing`,
      [run.state.id, name, run.state.publisher_id, text],
    );
    return name;
  }

  return {
    get written() {
      return written;
    },
    store({ id }, given) {
      let bytes = 0;
      for (const piece of given) bytes += parts.get(piece)?.bytes ?? Buffer.byteLength(piece);
      if (bytes > limits.composedBytes)
        throw tooLarge(`The input of ${id}`, limits, 'composedBytes');
      if (bytes <= WHOLE_BYTES) return { text: given.join('') };
      const pieces = joinShort(given).map((text) =>
        text.length < PART_LENGTH ? text : nameOf(text),
      );
      written += pieces.reduce((sum, piece) => sum + piece.length, 0);
      return { pieces, bytes };
    },
  };
}

/** Joins each stretch of short pieces into one. A long piece stays as others will have it too. */
function joinShort(pieces: string[]): string[] {
  const joined = [''];
  for (const piece of pieces) {
    if (piece.length < PART_LENGTH) joined[joined.length - 1] += piece;
    else joined.push(piece, '');
  }
  return joined.filter(Boolean);
}
