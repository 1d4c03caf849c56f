// What rjsf is given: a schema of objects, lists and text only, which mirrors the draft. Its own
// handling of references, unions and defaults would invent values and round numbers.
import type { RJSFSchema, UiSchema } from '@rjsf/utils';
import { slotOf } from './draft.js';
import { type Shape, type ShapeOf, wordsOf } from './shape.js';

/** What a template needs to know of its field. */
export interface About {
  label: string;
  required: boolean;
  shape: Shape;
  /** Its label stands on what is around it: the form, a row of a list or a union's choice. */
  bare?: boolean;
  /** A row of a map: a name and a value, side by side. */
  isPair?: boolean;
  /** The fields after this many are folded away. */
  common?: number;
}

export interface Layout {
  schema: RJSFSchema;
  ui: UiSchema;
}

export function aboutIn(ui: UiSchema | undefined): About {
  return (ui?.['ui:about'] as () => About)();
}

/** The value is the one field of an object, so that it can be of any type. */
export function formLayout(shape: Shape, common?: number): Layout {
  const label = shape.kind === 'json' ? 'JSON' : (shape.title ?? 'Value');
  const required = shape.kind !== 'json';
  return group({}, [['value', { label, required, shape, bare: shape.kind === 'object', common }]]);
}

function layoutOf(about: About): Layout {
  const { shape, label } = about;
  // A function, which rjsf neither copies nor compares in depth at each keystroke.
  const ui = { 'ui:about': () => about };
  if (shape.kind === 'object') {
    const fields = shape.fields.map(({ key, required, shape: inner }, at): [string, About] => [
      slotOf(at),
      { label: inner.title ?? wordsOf(key), required, shape: inner },
    ]);
    return group(
      ui,
      fields.filter((_, at) => !shape.fields[at]!.hidden),
    );
  }
  if (shape.kind === 'union') return group(ui, unionFields(about, shape));
  if (shape.kind !== 'list' && shape.kind !== 'map') {
    return { schema: { type: 'string' }, ui: { ...ui, 'ui:field': 'Leaf' } };
  }
  const item =
    shape.kind === 'list'
      ? layoutOf({ label, required: false, shape: shape.item, bare: true })
      : group({ 'ui:about': () => ({ ...about, bare: true, isPair: true }) }, [
          ['key', { label: 'Name', required: false, shape: { kind: 'text', look: 'line' } }],
          ['value', { label: 'Value', required: false, shape: shape.value }],
        ]);
  return { schema: { type: 'array', items: item.schema }, ui: { ...ui, items: item.ui } };
}

function group(ui: UiSchema, fields: [string, About][]): Layout {
  const inner = fields.map(([slot, about]) => [slot, layoutOf(about)] as const);
  const properties = Object.fromEntries(inner.map(([slot, it]) => [slot, it.schema]));
  return {
    schema: { type: 'object', properties },
    ui: { ...ui, ...Object.fromEntries(inner.map(([slot, it]) => [slot, it.ui])) },
  };
}

function unionFields(about: About, shape: ShapeOf<'union'>): [string, About][] {
  const options = shape.branches.map((branch, at) => ({ label: nameOf(branch), json: `${at}` }));
  const { description, nullable } = shape;
  return [
    ['pick', { ...about, shape: { kind: 'choice', options, description, nullable } }],
    ...shape.branches.map((branch, at): [string, About] => [
      slotOf(at),
      { label: `${about.label}: ${nameOf(branch)}`, required: true, shape: branch, bare: true },
    ]),
  ];
}

const KINDS = {
  text: 'Text',
  number: 'A number',
  flag: 'Yes or no',
  choice: 'One of a list',
  choices: 'Some of a list',
  json: 'JSON',
  map: 'Names and values',
  list: 'A list',
  union: 'Other',
};

/** A branch goes by its title, or by the constant that tells it apart, or by its fields. */
function nameOf(branch: Shape): string {
  if (branch.title) return branch.title;
  if (branch.kind === 'choice' && branch.options.length === 1) return branch.options[0]!.label;
  if (branch.kind !== 'object') return KINDS[branch.kind];
  const mark = branch.fields.find(
    ({ shape }) => shape.kind === 'choice' && shape.options.length === 1,
  );
  if (mark?.shape.kind === 'choice') return mark.shape.options[0]!.label;
  const own = branch.fields.filter(({ required }) => required);
  const names = (own.length > 0 ? own : branch.fields).map(({ key }) => wordsOf(key));
  return names.slice(0, 4).join(', ') || 'Nothing more';
}
