// Which parts of its data a JSONLogic expression can read. Naming too much only costs memory, while
// naming too little changes the verdict. So whatever is in doubt is needed whole.
import { operationOf } from '../logic/evaluate.js';
import { EVERY, type Place } from './needs.js';

// Parts of a value. Whether an array is truthy depends on its length, and an object always is.
const WHOLE: Place[] = [[]];
const TRUTH: Place[] = [['length']];

export function placesRead(logic: unknown): Place[] {
  return read(logic, TRUTH);
}

/** `used`: the parts of this expression's value that whatever encloses it looks at. */
function read(logic: unknown, used: Place[]): Place[] {
  if (Array.isArray(logic)) return logic.flatMap((item) => read(item, WHOLE));
  const [operator, args = []] = operationOf(logic) ?? [];
  const [first, second] = args;
  switch (operator) {
    case undefined:
      return [];
    case 'var':
      return [...placesAt(first, used), ...read(args, WHOLE)];
    case 'missing':
    case 'missing_some': {
      const listed = operator === 'missing' ? first : [second].flat();
      const paths: unknown[] = Array.isArray(listed) ? listed : args;
      return [...paths.flatMap((path) => placesAt(path, WHOLE)), ...read(args, WHOLE)];
    }
    case '!':
    case '!!':
      return args.flatMap((arg) => read(arg, TRUTH));
    case 'and':
    case 'or':
    case 'if':
    case '?:':
      return args.flatMap((arg) => read(arg, used === TRUTH ? TRUTH : WHOLE));
    case 'all':
    case 'some':
    case 'none':
      return read(first, ofItems(read(second, TRUTH)));
    case 'filter':
      return read(first, [...ofItems(read(second, TRUTH)), ...used]);
    case 'map':
      return read(first, ofItems(read(second, WHOLE)));
    case 'reduce': {
      const ofCurrent = read(second, WHOLE).filter(([name]) => name !== 'accumulator');
      const places = ofCurrent.map((place) => place.slice(1));
      return [...read(first, ofItems(places)), ...read(args[2], WHOLE)];
    }
    default:
      return read(args, WHOLE);
  }
}

function ofItems(places: Place[]): Place[] {
  return [...TRUTH, ...places.map((place): Place => [EVERY, ...place])];
}

// Each part that is used repeats the path. Past this many steps, the value is taken whole.
const MAX_STEPS = 20;

function placesAt(path: unknown, used: Place[]): Place[] {
  if (path === undefined || path === null || path === '') return used;
  if (typeof path !== 'string') return [stepsBefore(path)];
  const steps = path.split('.', MAX_STEPS);
  return steps.length < MAX_STEPS ? used.map((rest) => [...steps, ...rest]) : [steps];
}

/** Of a path that is computed, the steps that are written out, as in `cat: ['a.b.', …]`. */
function stepsBefore(path: unknown): string[] {
  const [operator, [start] = []] = operationOf(path) ?? [];
  if (operator !== 'cat' || typeof start !== 'string') return [];
  return start.split('.', MAX_STEPS).slice(0, -1);
}
