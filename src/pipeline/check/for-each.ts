// `for_each` and the keys that go with it. What schemas say about the list is under paths/.
import { describeLimit } from '../../base/limits.js';
import type { Path } from '../../base/pointer.js';
import { quote, shorten, suggestion } from '../../base/wording.js';
import { listSource } from '../model/definition.js';
import type { Checking } from './checking.js';
import type { Entry, Placed } from './names.js';
import { respelt } from './schema-values.js';

/** A row has these beside the element and the outputs of its steps. */
export const ROW_FIELDS = ['status', 'reason'];

/** Names joined by dots, with nothing of JSONPath or of a template language. */
const SOURCE = /^[\w-]+(\.[^.*[\]{}]+)*$/;

export function checkForEach({ entry, at, step }: Placed, checking: Checking): void {
  const { found, names } = checking;
  const { id = '', for_each: list, bind_as: bindAs } = entry;
  if (step) {
    if (!ROW_FIELDS.includes(id)) return;
    return found.error([...at, 'id'], `${quote(id)} is a field of every row; choose another id`);
  }
  const place = [...at, 'for_each'];
  if (typeof list === 'string') checkSource(entry, list, place, checking);
  else if (list) checkWrittenList(entry, list, place, checking);
  else if (!checking.has(place)) {
    const parent = names.parents.get(id)?.id;
    if (entry.steps) {
      found.error([...at, 'steps'], "need a 'for_each': the list whose elements go through them");
    } else if (bindAs !== undefined) {
      const advice = parent
        ? `for a template, set it in the spawns of ${quote(parent)}`
        : "add a 'for_each'";
      found.error([...at, 'bind_as'], `names the element of a list, and there is none; ${advice}`);
    }
  }
  const clash = bindAs !== undefined && clashOf(bindAs, entry, checking);
  if (clash) found.error([...at, 'bind_as'], `${quote(bindAs)} ${clash}; choose another name`);
}

function clashOf(bindAs: string, { steps }: Entry, { names }: Checking): string | undefined {
  if (bindAs === 'init') return "is the run's input";
  if (steps && ROW_FIELDS.includes(bindAs)) return 'is a field of every row';
  const other = names.byId.get(bindAs);
  return other && `is the id of a ${other.step ? 'step' : 'subtask'}`;
}

function checkSource(entry: Entry, written: string, at: Path, checking: Checking): void {
  const { found, names } = checking;
  if (!SOURCE.test(written)) {
    const plain = shorten(written, 200)
      .replace(/^[\s${/.]+|(\[\*?\]|\.\*|[\s}.])+$/g, '')
      .replaceAll('/', '.');
    const hint = SOURCE.test(plain) ? `; did you mean ${quote(plain)}?` : '';
    return found.error(at, `must be init.<field>, <subtask>.<field> or a list${hint}`);
  }
  const { from, path } = listSource(entry)!;
  if (from === 'init') {
    if (path.length === 0) found.error(at, 'must name the field that holds the list: init.<field>');
    return;
  }
  const source = names.byId.get(from);
  if (!source) {
    const others = [...names.byId.keys()].filter((id) => id !== entry.id);
    names.exists(from, at, adviceFor(from, path, others));
  } else if (source.entry === entry) {
    const meant = quote(['init', ...(path.length > 0 ? path : [from])].join('.'));
    found.error(
      at,
      `${quote(from)} is this subtask; for a list in the run's input, write ${meant}`,
    );
  } else if (source.step?.holder === entry) {
    found.error(at, `${quote(from)} is one of this subtask's own steps, which need the list first`);
  } else if (!names.isFanOut(from)) {
    if (path.length > 0) return;
    found.error(at, `must name the field that holds the list: ${from}.<field>`);
  } else if (path.length > 0) {
    const advice = `write ${quote(from)} to go through them, or use spawns for a list in each`;
    found.error(at, `${quote(from)} has an output for each of its elements; ${advice}`);
  }
}

/** For a first name that is no subtask's. */
function adviceFor(from: string, path: string[], others: string[]): string | undefined {
  if (from === 'item') return 'for a list within each element, use spawns';
  const isOtherWord = ['input', 'inputs', 'initial_input'].includes(from) && path.length > 0;
  if (!isOtherWord && (path.length > 0 || suggestion(from, others))) return undefined;
  const meant = ['init', ...(isOtherWord ? path : [from])].join('.');
  return `for a list in the run's input, write ${quote(meant)}`;
}

function checkWrittenList({ steps }: Entry, list: unknown[], at: Path, checking: Checking): void {
  const { found, limits, names } = checking;
  if (list.length === 0) found.warn(at, 'is empty, so this subtask never has a task');
  const tasks = list.length * (steps?.length || 1);
  if (tasks > limits.tasksPerRun) {
    found.error(at, `makes ${tasks} tasks, which is over ${describeLimit(limits, 'tasksPerRun')}`);
  }
  list.forEach((element, index) => {
    const place = [...at, index];
    const from = typeof element === 'string' && /^([\w-]+)\.[\w.-]{1,100}$/.exec(element)?.[1];
    if (from && (from === 'init' || (list.length === 1 && names.byId.has(from)))) {
      found.warn(place, `is only text; to go through that list, write for_each: ${element}`);
    }
    const misread = respelt(element, checking.spellingAt(place));
    if (misread) found.warn(place, `${misread}; put it in quotes if it is text`);
  });
}
