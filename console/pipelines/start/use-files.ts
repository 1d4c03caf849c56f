import { useEffect, useRef, useState } from 'react';
import type { JsonText } from '../../../src/base/json-text.js';
import type { Job, Reading } from './read-file.js';
import { readAside } from './reader.js';

export type Chosen = { name: string; path: string[] } & (
  | { state: 'reading' }
  | { state: 'refused'; error: unknown }
  | { state: 'read'; id: number; job: Job; reading: Reading }
);

export interface Files {
  chosen: Chosen[];
  choose: (path: string[], file: File) => void;
  remove: (path: string[]) => void;
}

/** No gateway takes an input anywhere near this, and reading one could end the tab. */
const MOST_MB = 100;

let readings = 0;

export const samePath = (one: string[], other: string[]): boolean =>
  JSON.stringify(one) === JSON.stringify(other);

/** The files that fill fields of an input, a file for each field. */
export function useFiles(schema: JsonText): Files {
  const [chosen, setChosen] = useState<Chosen[]>([]);
  const readers = useRef(new Map<string, AbortController>());
  useEffect(() => {
    const all = readers.current;
    return () => all.forEach((reader) => reader.abort());
  }, []);

  const put = (path: string[], ...next: Chosen[]): void =>
    setChosen((all) => [...all.filter((it) => !samePath(it.path, path)), ...next]);
  const takeOver = (path: string[]): AbortSignal => {
    const [key, reader] = [JSON.stringify(path), new AbortController()];
    readers.current.get(key)?.abort();
    readers.current.set(key, reader);
    return reader.signal;
  };
  const read = async (path: string[], file: File): Promise<void> => {
    const { name } = file;
    const signal = takeOver(path);
    put(path, { name, path, state: 'reading' });
    try {
      const job = { file: { name, bytes: await bytesOf(file) }, schema, path, problems: [] };
      put(path, {
        name,
        path,
        state: 'read',
        id: ++readings,
        job,
        reading: await readAside(job, signal),
      });
    } catch (error) {
      if (!signal.aborted) put(path, { name, path, state: 'refused', error });
    }
  };
  return {
    chosen,
    choose: (path, file) => void read(path, file),
    remove(path) {
      takeOver(path);
      put(path);
    },
  };
}

async function bytesOf(file: File): Promise<Uint8Array> {
  if (file.size > MOST_MB * 1e6) {
    throw new Error(
      `${file.name} is larger than ${MOST_MB} MB; split it, and start a run for each part.`,
    );
  }
  try {
    return new Uint8Array(await file.arrayBuffer());
  } catch {
    throw new Error(`${file.name} cannot be read. It may be a folder, or have been moved.`);
  }
}
