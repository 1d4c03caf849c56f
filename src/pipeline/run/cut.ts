import { elements, type JsonText, members, objectOf } from '../../base/json-text.js';
import { indexOf } from '../../base/pointer.js';

/** A value that is cut into its parts once, however many rules look into it. */
export class Cut {
  #parts?: Map<string, JsonText> | JsonText[];
  #joined?: string;
  readonly #visited = new Map<string, Cut>();

  constructor(readonly text: JsonText) {}

  /** The value at a path of keys and array indexes, if there is one. */
  at(path: string[]): JsonText | undefined {
    return path.reduce<Cut | undefined>((cut, step) => cut && cut.#part(step), this)?.text;
  }

  /** None unless it is an object. */
  fields(): ReadonlyMap<string, JsonText> {
    const parts = this.#cut();
    return Array.isArray(parts) ? new Map() : parts;
  }

  /** Its fields as they stand between an object's braces. */
  joinedFields(): string {
    return (this.#joined ??= objectOf(this.fields()).slice(1, -1));
  }

  #cut(): Map<string, JsonText> | JsonText[] {
    return (this.#parts ??= members(this.text) ?? elements(this.text) ?? []);
  }

  #part(step: string): Cut | undefined {
    const parts = this.#cut();
    const text = Array.isArray(parts) ? parts[indexOf(step)] : parts.get(step);
    if (text !== undefined && !this.#visited.has(step)) this.#visited.set(step, new Cut(text));
    return this.#visited.get(step);
  }
}

const cuts = new WeakMap<object, Cut>();

/** The same `Cut` for as long as `owner` lives and has this text. */
export function cutOnce(owner: object, text: JsonText): Cut {
  if (cuts.get(owner)?.text !== text) cuts.set(owner, new Cut(text));
  return cuts.get(owner)!;
}
