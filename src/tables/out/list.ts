import { elements, type JsonText, members, textAt } from '../../base/json-text.js';
import { quote, suggestion } from '../../base/wording.js';
import { refusal, some } from '../refusal.js';

/** The elements of the list that a field of an output holds. Dots in `field` go deeper. */
export function listAt(output: JsonText, field: string): JsonText[] {
  const fields = members(output) ?? new Map<string, JsonText>();
  const found = fields.get(field) ?? textAt(output, field.split('.'));
  const rows = found === undefined ? undefined : elements(found);
  if (rows) return rows;
  const lists = listsOf(output).map(({ name }) => name);
  const fault =
    found === undefined
      ? `The output has no field ${quote(field)}`
      : `The output's ${quote(field)} is not a list`;
  const choice =
    lists.length > 0 ? `; it has the ${some('list', lists.map(quote), 10)}.` : '; it has no list.';
  throw refusal(fault + (suggestion(field, lists) || choice));
}

/** The lists in an output's fields, at any depth, by the names that `listAt` takes. */
export function listsOf(output: JsonText, above = ''): { name: string; list: JsonText }[] {
  return [...(members(output) ?? [])].flatMap(([key, text]) => {
    if (text.startsWith('[')) return [{ name: above + key, list: text }];
    return text.startsWith('{') ? listsOf(text, `${above}${key}.`) : [];
  });
}
