// The few words that tell a question from the others in a list.
import { elements, entries, type JsonText, stringIn } from '../../src/base/json-text.js';
import { isContainer } from '../value/json.js';
import { labelOf, lineOf } from '../value/wording.js';
import type { Question } from './question.js';
import { type Field, sectionsOf } from './sections.js';

export interface Summary {
  /** What it is about. */
  name: string;
  detail: string;
  /** The start of what is to be judged, or else the question. */
  gist: string;
}

/** What is the same in all the questions of a subtask is said last. */
export function summariesOf(questions: Question[]): Summary[] {
  const groupOf = ({ pipeline_id, subtask_id }: Question): string => `${pipeline_id} ${subtask_id}`;
  const shared = new Map<string, string[]>();
  for (const question of questions) {
    const own = phrasesOf(question).flat();
    const soFar = shared.get(groupOf(question));
    if (own.length > 0)
      shared.set(groupOf(question), soFar?.filter((it) => own.includes(it)) ?? own);
  }
  return questions.map((question) => {
    const rank = (phrase: string): number =>
      Number(shared.get(groupOf(question))!.includes(phrase));
    const [first, second] = phrasesOf(question)
      .map((line) => line.toSorted((a, b) => rank(a) - rank(b)).slice(0, 4))
      .filter((line) => line.length > 0);
    const asked = lineOf(question.question);
    if (question.subcommand !== undefined) {
      return { name: lineOf(question.subcommand), detail: '', gist: first?.join(' · ') ?? asked };
    }
    if (!first)
      return { name: asked, detail: '', gist: question.isWhole ? '' : 'Open it to read it' };
    return {
      name: first[0]!,
      detail: first.slice(1).join(' · '),
      gist: second?.join(' · ') ?? asked,
    };
  });
}

const MOST_LEAVES = 20;
const NAMES = /^(title|name|subject|label|headline|company)$/i;
const known = new WeakMap<Question, string[][]>();

/** A phrase for each of the first values: of what the question is about, and of the work. */
function phrasesOf(question: Question): string[][] {
  let lines = known.get(question);
  if (!lines) {
    const { results, element, rest = '{}' } = sectionsOf(question);
    lines = [[element ?? (['', rest] satisfies Field)], results].map((fields) => {
      const found = leavesOf(fields, false);
      const name = found.findIndex(([key]) => NAMES.test(key));
      if (name > 0) found.unshift(...found.splice(name, 1));
      // One element says little of a list, so lists speak only where nothing else does.
      return (found.length > 0 ? found : leavesOf(fields, true)).map(phraseOf);
    });
    known.set(question, lines);
  }
  return lines;
}

function leavesOf(fields: Field[], inLists: boolean, found: Field[] = [], depth = 0): Field[] {
  for (const [key, json] of fields.slice(0, MOST_LEAVES)) {
    if (found.length >= MOST_LEAVES) break;
    if (!isContainer(json)) {
      if (json !== 'null' && json !== '""') found.push([key, json]);
    } else if (depth < 3 && (inLists || json[0] === '{')) {
      leavesOf(partsOf(key, json), inLists, found, depth + 1);
    }
  }
  return found;
}

function partsOf(key: string, json: JsonText): Field[] {
  const fields = entries(json);
  return (
    fields ??
    elements(json)!
      .slice(0, 3)
      .map((item) => [key, item])
  );
}

/** A text speaks for itself, and a number needs its label. */
function phraseOf([key, json]: Field): string {
  const text = stringIn(json);
  if (text !== undefined) return lineOf(text.slice(0, 500).replace(/^#{1,6} |\*\*|`/gm, ''), 100);
  const value = json === 'true' ? 'yes' : json === 'false' ? 'no' : lineOf(json, 40);
  return key ? `${labelOf(key)} ${value}` : value;
}
