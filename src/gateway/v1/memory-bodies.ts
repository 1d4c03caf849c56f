// Checks the bodies that add or edit memory items, and names every fault at once.
import { type TObject, Type } from '@sinclair/typebox';
import type { Response } from 'express';
import { type Problem, validationError } from '../../base/errors.js';
import type { Limits } from '../../base/limits.js';
import { isObject, pointerTo } from '../../base/pointer.js';
import { suggestion } from '../../base/wording.js';
import { faultsOf, type ItemChange, MOST, type NewItem } from '../../knowledge/memory/check.js';
import { MAX_PROBLEMS } from '../../pipeline/schema/errors.js';
import { checkBody, parseJson, problemsOf } from '../request.js';
import { warnOfUnknownNames } from '../unknown-names.js';
import { ItemEdit, NewItems, OneNewItem } from './memory-schemas.js';

const AnyItems = Type.Object({
  items: Type.Array(Type.Unknown(), { maxItems: MOST.itemsPerRequest }),
});

/** One item, or `{items}`. */
export function readNewItems(
  bytes: Buffer,
  limits: Limits,
  res: Response,
): { given: NewItem[]; isMany: boolean } {
  const { value } = parseJson(bytes, limits);
  const isMany = isObject(value) && 'items' in value;
  const given = isMany ? checkBody(AnyItems, value, bytes.length).items : [value];
  warnOfUnknownNames(res, 'field', isMany ? NewItems : OneNewItem, value);
  const problems = isMany ? besideItems(value) : [];
  for (let at = 0; at < given.length && problems.length < MAX_PROBLEMS; at++) {
    const place = isMany ? `/items/${at}` : '';
    for (const { pointer, message } of problemsOfItem(OneNewItem, given[at], bytes.length)) {
      problems.push({ pointer: place + pointer, message });
    }
  }
  refuseIfAny(problems);
  return { given: given as NewItem[], isMany };
}

export function checkEdit(edit: ItemChange): void {
  refuseIfAny(problemsOfItem(ItemEdit, edit));
}

function refuseIfAny(problems: Problem[]): void {
  if (problems.length > 0) throw validationError(problems, 'Nothing was stored.');
}

function problemsOfItem(schema: TObject, item: unknown, bytes = 0): Problem[] {
  const ofShape = problemsOf(schema, item, bytes);
  if (ofShape.length > 0) return ofShape;
  return [...misspeltLimits(schema, item as ItemChange), ...faultsOf(item as ItemChange)];
}

/** An item's field beside `items` would be lost. */
function besideItems(body: object): Problem[] {
  const misplaced = Object.keys(OneNewItem.properties)
    .filter((name) => Object.hasOwn(body, name))
    .map((name) => ({ pointer: `/${name}`, message: 'belongs in each item' }));
  return [...misplaced, ...misspeltLimits(OneNewItem, body)];
}

const LIMITING = ['workspace_id', 'subject_id', 'pipeline_ids', 'status'];

/**
 * Other unknown fields only get a warning. One that was meant to limit who sees an item is refused,
 * since without it every agent would.
 */
function misspeltLimits(schema: TObject, fields: object): Problem[] {
  const unknown = Object.keys(fields).filter((name) => !Object.hasOwn(schema.properties, name));
  return unknown.slice(0, MAX_PROBLEMS).flatMap((name) => {
    const hint = suggestion(name, LIMITING);
    return hint ? [{ pointer: pointerTo([name]), message: `is unknown${hint}` }] : [];
  });
}
