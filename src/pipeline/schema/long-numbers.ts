import { parseExact } from '../../base/exact-numbers.js';
import type { JsonText } from '../../base/json-text.js';

type Holder = Record<string | number, unknown>;

/**
 * The exact integers of the value that is being checked. Ajv knows no bigint, so it is given
 * doubles, and a keyword that meets a long one asks here. Only then is the text read again.
 */
export class LongNumbers {
  private current?: { text: JsonText; top: Holder; twins?: Map<unknown, Holder> };

  /** Parses the text, and answers for its numbers while `job` runs. */
  during<Result>(text: JsonText, job: (value: unknown) => Result): Result {
    const value: unknown = JSON.parse(text);
    this.current = { text, top: { value } };
    try {
      return job(value);
    } finally {
      this.current = undefined;
    }
  }

  /** `value`, which stands at `holder[key]` or is the whole value, with a long integer exact. */
  exact<Value>(value: Value, holder?: unknown, key?: string | number): Value | bigint {
    const { current } = this;
    if (typeof value !== 'number' || Math.abs(value) <= Number.MAX_SAFE_INTEGER || !current) {
      return value;
    }
    current.twins ??= pair(current.top, { value: parseExact(current.text) }, new Map());
    const twin = current.twins.get(holder ?? current.top)?.[holder ? key! : 'value'];
    return typeof twin === 'bigint' ? twin : value;
  }
}

/** Maps each array or object that holds a long integer to its exact twin. */
function pair(rounded: Holder, exact: Holder, twins: Map<unknown, Holder>): Map<unknown, Holder> {
  for (const key of Array.isArray(rounded) ? rounded.keys() : Object.keys(rounded)) {
    const [inner, twin] = [rounded[key], exact[key]];
    if (typeof twin === 'bigint') twins.set(rounded, exact);
    else if (inner && twin && typeof inner === 'object')
      pair(inner as Holder, twin as Holder, twins);
  }
  return twins;
}
