// The catalogue says "one of these 18 components", and a fault then fails all 18. Here each union
// is a choice by the field that names its member, so only the one that was meant speaks.
import type { Problem } from '../../base/errors.js';
import { type JsonText, stringIn, textAt } from '../../base/json-text.js';
import type { Limits } from '../../base/limits.js';
import { stepsOf } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { compileSchema } from '../../pipeline/schema/compile.js';
import { type Catalogue, CATALOGUE_IDS, type Shape, type Shapes } from './catalogue.js';

const MOST_PROBLEMS = 10;
const ONE_KIND =
  'must have just one of createSurface, updateComponents, updateDataModel and deleteSurface';
const NO_NULL_ARGS = {
  properties: {
    args: { additionalProperties: { type: ['string', 'number', 'boolean', 'array', 'object'] } },
  },
};
const IN_A_COMPONENT = /^\/\d+\/updateComponents\/components\/\d+/;

/** The schema of a list of messages. */
export function messagesSchema({ $defs, messages, components, functions }: Catalogue): JsonText {
  const kinds = Object.keys(messages);
  const kindFields = Object.values(messages).flatMap((it) => Object.entries(it.properties!));
  const message = {
    type: 'object',
    required: ['version'],
    properties: Object.fromEntries(kindFields),
    additionalProperties: false,
    allOf: [
      { properties: { createSurface: { properties: { catalogId: { enum: CATALOGUE_IDS } } } } },
      { oneOf: kinds.map((kind) => ({ required: [kind] })) },
    ],
  };
  return JSON.stringify({
    type: 'array',
    items: message,
    $defs: {
      ...Object.fromEntries(
        Object.entries($defs).map(([name, it]) => [name, callsApart(name, it)]),
      ),
      anyComponent: chosenBy('component', components),
      // Its own check of `args` repeats each function's, which doubles the work at every level.
      FunctionCall: { allOf: [chosenBy('call', functions), NO_NULL_ARGS] },
      anyFunction: undefined,
    },
  });
}

/** The last form of an action or a dynamic value is a call, which has a field that tells so. */
function callsApart(name: string, shape: Shape): Shape {
  const field = name === 'Action' ? 'functionCall' : name.startsWith('Dynamic') && 'call';
  if (!field || !shape.oneOf) return shape;
  return {
    if: { type: 'object', required: [field] },
    then: shape.oneOf.at(-1),
    else: { oneOf: shape.oneOf.slice(0, -1) },
  };
}

function chosenBy(field: string, shapes: Shapes): Shape {
  return {
    type: 'object',
    required: [field],
    properties: { [field]: { enum: Object.keys(shapes) } },
    allOf: Object.entries(shapes).map(([name, shape]) => ({
      if: { required: [field], properties: { [field]: { const: name } } },
      then: shape,
    })),
  };
}

/** Each problem points into the args of `show`, and names its component if it is in one. */
export function checkMessages(schema: JsonText, messages: JsonText, limits: Limits): Problem[] {
  const problems = compileSchema(schema, limits).check(messages).slice(0, MOST_PROBLEMS);
  return problems.map(({ pointer, message }) => ({
    pointer: `/messages${pointer}`,
    // Of a message itself, this can only be about its kind.
    message:
      /^\/\d+$/.test(pointer) && message.includes(' forms')
        ? ONE_KIND
        : message + whichComponent(messages, pointer),
  }));
}

function whichComponent(messages: JsonText, pointer: string): string {
  const place = IN_A_COMPONENT.exec(pointer)?.[0];
  const component = place && textAt(messages, stepsOf(place));
  const [id, kind] = ['id', 'component'].map((key) => stringIn(textAt(component ?? '{}', [key])));
  if (id === undefined && kind === undefined) return '';
  const words = [/^\w{1,40}$/.test(kind ?? '') ? kind : 'component', id && quote(id)];
  return ` (in the ${words.filter(Boolean).join(' ')})`;
}
