// A run's output as the files that `murmur runs output` writes.
import { compact, type JsonText } from '../../../src/base/json-text.js';
import { csvOf, type CsvOptions } from '../../../src/tables/out/csv.js';
import { indentedJson } from '../../../src/tables/out/json.js';

export interface Written {
  blob: Blob;
  /** What a spreadsheet would make of it. */
  warnings: string[];
}

export async function jsonFile(output: JsonText): Promise<Written> {
  return { blob: await blobOf(indentedJson(compact(output)), 'application/json'), warnings: [] };
}

export async function csvFile(rows: JsonText[], options: CsvOptions): Promise<Written> {
  const warnings: string[] = [];
  const keepDigitsAdvice = 'tick “Keep leading zeros” and download it again';
  const pieces = csvOf(rows, { ...options, keepDigitsAdvice }, (line) => warnings.push(line));
  return { blob: await blobOf(pieces, 'text/csv'), warnings };
}

const BUSY_MS = 50;

/** Lets the page draw and listen now and then. */
async function blobOf(pieces: Iterable<string>, type: string): Promise<Blob> {
  const parts: string[] = [];
  let since = performance.now();
  for (const piece of pieces) {
    parts.push(piece);
    if (performance.now() - since < BUSY_MS) continue;
    await new Promise((resolve) => setTimeout(resolve));
    since = performance.now();
  }
  return new Blob(parts, { type });
}
