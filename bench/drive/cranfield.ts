// The Cranfield collection in TREC's format. It states no licence, so it is not in this project.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Note } from './notes.js';

export interface Question {
  text: string;
  /** The `external_id` of each note that answers it. */
  relevant: Set<string>;
}

const FILES = ['cran.all.1400.xml', 'cran.qry.xml', 'cranqrel.trec.txt'];

export function readCranfield(folder: string): { notes: Note[]; questions: Question[] } {
  const [documents, topics, labels] = FILES.map((name) => {
    if (existsSync(join(folder, name))) return readFileSync(join(folder, name), 'utf8');
    throw new Error(`${folder} has no ${name}: --cranfield needs ${FILES.join(', ')}`);
  }) as [string, string, string];
  const notes = elements(documents, 'doc')
    // An abstract begins with its title.
    .map((doc) => ({ external_id: elements(doc, 'docno')[0]!, content: elements(doc, 'text')[0]! }))
    .filter(({ content }) => content !== '');
  const questions = elements(topics, 'title').map((text) => ({
    text,
    relevant: new Set<string>(),
  }));
  // The labels number the questions by their place in the file, not by their <num>.
  for (const line of labels.trim().split('\n')) {
    const [place, , document, relevance] = line.trim().split(/\s+/);
    if (Number(relevance) > 0) questions[Number(place) - 1]!.relevant.add(document!);
  }
  return { notes, questions };
}

function elements(xml: string, name: string): string[] {
  const all = xml.matchAll(new RegExp(`<${name}>(.*?)</${name}>`, 'gs'));
  return Array.from(all, ([, inside]) => inside!.replace(/\s+/g, ' ').trim());
}

/** nDCG@10, with binary labels. */
export function ndcg({ relevant }: Question, found: Note[]): number {
  const gain = (hits: boolean[]): number =>
    hits.slice(0, 10).reduce((sum, hit, at) => sum + Number(hit) / Math.log2(at + 2), 0);
  const hits = found.map((note) => relevant.has(note.external_id!));
  return gain(hits) / gain([...relevant].map(() => true));
}
