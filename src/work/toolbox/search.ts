// Finds tools by the words of their names, descriptions and arguments: BM25 over three fields.
import { members, textAt } from '../../base/json-text.js';
import { eachInSlices } from '../../base/slices.js';
import { termsOfItem, termsOfQuery } from '../../knowledge/memory/terms.js';
import type { Definition } from './listing.js';

export const FOUND_BY_DEFAULT = 5;
export const MOST_FOUND = 20;

const NAME_WEIGHT = 4;
const ARGUMENT_WEIGHT = 0.5;
// Of a word such as "on" or "off", which finds nothing but tells two names apart.
const SMALL_WORD_SCORE = 0.2;
const TEXT_CHARS = 1000;
// BM25's usual constants: how soon a repeated term stops counting, and how much length matters.
const K1 = 1.2;
const B = 0.75;

interface Field {
  counts: Map<string, number>;
  length: number;
}

const WEIGHTS = [NAME_WEIGHT, 1, ARGUMENT_WEIGHT];
const indexed = new WeakMap<Definition, Field[]>();

/** Does the slow part of the first search of these tools, without holding the process. */
export function prepareSearch(tools: Definition[]): Promise<void> {
  return eachInSlices(tools, fieldsOf);
}

/** The best first; none that shares no word with the query. Throws if the query has no word. */
export function searchTools<Found extends Definition>(
  tools: Found[],
  query: string,
  limit: number,
): Found[] {
  // "GitHub" is one word to some and two to others.
  const terms = termsOfQuery(`${apart(query)} ${query}`);
  const entries = tools.map((tool) => ({ tool, fields: fieldsOf(tool), score: 0 }));
  const usual = WEIGHTS.map(
    (_, at) => entries.reduce((sum, { fields }) => sum + fields[at]!.length, 0) / tools.length || 1,
  );
  for (const term of terms) {
    const having = entries.filter(({ fields }) => fields.some(({ counts }) => counts.has(term)));
    const rarity = Math.log(1 + (tools.length - having.length + 0.5) / (having.length + 0.5));
    for (const entry of having) {
      const often = entry.fields.reduce(
        (sum, { counts, length }, at) =>
          sum + (WEIGHTS[at]! * (counts.get(term) ?? 0)) / (1 - B + (B * length) / usual[at]!),
        0,
      );
      entry.score += (rarity * often) / (K1 + often);
    }
  }
  const small = [...termsOfItem(apart(query)).counts.keys()].filter((it) => !terms.includes(it));
  for (const entry of entries.filter(({ score }) => score > 0)) {
    const [name] = entry.fields;
    if (small.some((term) => name!.counts.has(term))) entry.score += SMALL_WORD_SCORE;
  }
  const exactness = exactnessFor(query);
  return entries
    .map(({ tool, score }) => ({ tool, score, exact: exactness(tool.name) }))
    .filter(({ score, exact }) => score > 0 || exact > 0)
    .sort((a, b) => b.exact - a.exact || b.score - a.score)
    .slice(0, limit)
    .map(({ tool }) => tool);
}

/** 2 for the name that the query spells, 1 if it does but for case, separators or the server. */
function exactnessFor(query: string): (name: string) => number {
  const plain = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
  const wanted = plain(query);
  return (name) => {
    if (name === query.trim()) return 2;
    return plain(name) === wanted || plain(name.replace(/^.*?__/, '')) === wanted ? 1 : 0;
  };
}

function fieldsOf(tool: Definition): Field[] {
  let fields = indexed.get(tool);
  if (!fields) {
    const args = members(textAt(tool.inputSchema.text, ['properties']) ?? '{}')?.keys() ?? [];
    const texts = [apart(tool.name), tool.help ?? '', apart([...args].join(' '))];
    fields = texts.map((text) => termsOfItem(text.slice(0, TEXT_CHARS)));
    indexed.set(tool, fields);
  }
  return fields;
}

/** "getHTTPStatus" and "get_http-status" as three words. */
function apart(name: string): string {
  return name
    .replace(/[_.-]+/g, ' ')
    .replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/gu, ' ');
}
