// A task's input is put together from known places, so here tagged fields are hidden by place.
import { HIDDEN } from '../base/credentials.js';
import { arrayOf, elements, type JsonText, members, objectOf } from '../base/json-text.js';
import { indexOf } from '../base/pointer.js';
import type { Subtask } from '../pipeline/model/model.js';
import type { RunMask } from './mask.js';

/** A document as it is, and as it is shown. */
export interface BothWays {
  real: JsonText;
  shown: JsonText;
}

type Parts = Map<string, JsonText> | JsonText[];

const MASKED = JSON.stringify(HIDDEN);

/**
 * How the tasks of one run show their input. `init` is the run's initial input, if its tags hide
 * anything. What a task takes from there is shown as lists show it, under whatever name. What it
 * takes from an output is masked as it is in that output.
 */
export function taskInputMask(
  mask: RunMask,
  init: BothWays | undefined,
): (subtask: Subtask, input: JsonText) => JsonText {
  if (!init) return (_, input) => mask.json(input);
  const cut = new Map<JsonText, Parts>();
  const partsOf = (text: JsonText): Parts =>
    cut.get(text) ?? cut.set(text, members(text) ?? elements(text) ?? []).get(text)!;
  const partAt = (text: JsonText | undefined, step: string): JsonText | undefined => {
    const parts = text === undefined ? [] : partsOf(text);
    return Array.isArray(parts) ? parts[indexOf(step)] : parts.get(step);
  };
  const initAt = (path: string[]): JsonText | undefined => path.reduce(partAt, init.real);

  /** `value` stands at `path` in the document. Undefined if it was dropped. */
  function shownAt(document: BothWays, path: string[], value: JsonText): JsonText | undefined {
    let { real, shown }: Partial<BothWays> = document;
    for (const step of path) {
      if (shown === undefined || shown === MASKED) break;
      const [all, kept] = [partsOf(real!), partsOf(shown)];
      // Where elements were dropped, the others have moved, and an index would pick a wrong one.
      if (Array.isArray(all) && Array.isArray(kept) && all.length !== kept.length) {
        return asInOutput(path, value);
      }
      real = partAt(real, step);
      shown = partAt(shown, step) ?? partAt(shown, mask.text(step));
    }
    return shown;
  }

  function asInOutput(path: string[], value: JsonText): JsonText | undefined {
    const steps = path.map((step) => (indexOf(step) >= 0 ? '0' : step));
    const real = steps.reduceRight(
      (inner, step) => (step === '0' ? arrayOf([inner]) : objectOf([[step, inner]])),
      value,
    );
    return shownAt({ real, shown: mask.json(real) }, steps, value);
  }

  const asElement = (forEach: string, value: JsonText): JsonText =>
    asInOutput([forEach, '0'], value) ?? MASKED;

  const field = (subtask: Subtask, key: string, value: JsonText): JsonText | undefined => {
    const { parent, inputs } = subtask;
    if (parent && key === parent.bindAs) return asElement(parent.forEach, value);
    const rule = inputs.findLast((input) => input.key === key);
    if (rule?.from === 'init' && initAt(rule.path) !== undefined) {
      return shownAt(init, rule.path, value);
    }
    // A rule that finds nothing leaves the initial input's field of that name in its place.
    if (!parent && initAt([key]) === value) return shownAt(init, [key], value);
    return asInOutput(rule?.path ?? [key], value);
  };

  return (subtask, input) => {
    const { parent } = subtask;
    if (parent && parent.bindAs === undefined) return asElement(parent.forEach, input);
    const fields = [...members(input)!].flatMap(([key, value]): [string, JsonText][] => {
      const shown = field(subtask, key, value);
      return shown === undefined ? [] : [[key, shown]];
    });
    return mask.valuesIn(objectOf(fields));
  };
}
