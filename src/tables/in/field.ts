// The value of one field of an input: from a file, or from a word on the command line.
import type { JsonText } from '../../base/json-text.js';
import { indexOf } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { TYPES } from '../../pipeline/check/paths/outline.js';
import { refusal, type Tell } from '../refusal.js';
import { emptyValue, parseCell } from './cell.js';
import { type File, requireText, textOf } from './file-text.js';
import { jsonIn, lostCharacter, readJsonLines } from './json.js';
import { USUAL_MARKS } from './numbers.js';
import { type Read, readTable } from './table.js';
import { asksFor, type Wanted } from './wanted.js';
import { readYaml } from './yaml.js';

type Format = 'table' | 'lines' | 'json' | 'yaml' | 'text';

const FORMATS = new Map<string, Format>([
  ['.csv', 'table'],
  ['.tsv', 'table'],
  ['.tab', 'table'],
  ['.jsonl', 'lines'],
  ['.ndjson', 'lines'],
  ['.json', 'json'],
  ['.yaml', 'yaml'],
  ['.yml', 'yaml'],
]);

export function formatByName(name: string): Format | undefined {
  return FORMATS.get(/(?<=[^/])\.\w+$/.exec(name)?.[0].toLowerCase() ?? '');
}

export function readFileField(file: File, wanted: Wanted, tell: Tell): Read {
  requireText(file);
  const { name } = file;
  switch (formatOf(file, wanted)) {
    case 'table':
      return readTable(name, textOf(file, tell), wanted, tell);
    case 'lines': {
      const { json, lines } = readJsonLines(name, textOf(file, tell));
      const placeOf: Read['placeOf'] = ([index = '', ...rest]) => {
        const line = lines[indexOf(index)];
        return line ? { row: `line ${line}`, within: rest.join('.') } : undefined;
      };
      return { json, placeOf };
    }
    case 'json':
      return { json: jsonIn(name, file, tell, 'correct it, or name a file of JSON Lines .jsonl') };
    case 'yaml':
      return { json: readYaml(name, textOf(file, tell), tell) };
    case 'text': {
      const text = textOf(file, tell, true);
      if (text === '') tell(`${name}: it is empty.`);
      return { json: JSON.stringify(text) };
    }
  }
}

/** The name decides, unless the schema would refuse what that gives. A pipe has no telling name. */
function formatOf(file: File, wanted: Wanted): Format {
  const named = formatByName(file.name);
  const [isList, isObject] = [asksFor(wanted, 'array'), asksFor(wanted, 'object')];
  const isTextOnly = wanted.takesAnyText && wanted.types.every((type) => /string|null/.test(type));
  if (isTextOnly && named !== 'json' && named !== 'yaml') return 'text';
  if (named || !(isList || isObject)) return named ?? 'text';
  const start = textOf(file, () => undefined).trimStart()[0];
  if (!isList || start === '[') return 'json';
  return start === '{' ? 'lines' : 'table';
}

/** Read as a cell is. Where the schema gives no type, `true`, `null` and `12.5` are JSON's. */
export function readValueField(name: string, text: string, wanted: Wanted, tell: Tell): JsonText {
  const lost = lostCharacter(text);
  if (lost) tell(`--input ${name}: warning: ${lost.message}`);
  if (text === '') return emptyValue(wanted) ?? '""';
  if (wanted.types.length === TYPES.length) {
    // `01067`, `1.10` and an id of 20 digits would not come back as they were typed.
    const isNumber = /^-?\d+(\.\d+)?$/.test(text) && String(Number(text)) === text;
    if (isNumber || /^(true|false|null)$/.test(text)) return text;
  }
  const parsed = parseCell(text, wanted, USUAL_MARKS);
  const isFileName = formatByName(text) !== undefined && !/[\s:]/.test(text);
  const hint = `to read the file, write ${name}=@${text}`;
  if ('fault' in parsed) {
    throw refusal(
      `--input ${name}: ${quote(text)} ${parsed.fault}${isFileName ? `; ${hint}` : ''}.`,
    );
  }
  if (isFileName && wanted.types.includes('array')) tell(`--input ${name} is text; ${hint}.`);
  return parsed.json;
}
