// What an agent is told of `show`. Every request to a model pays for it, so it is a worked example
// and one line for each component, where the catalogue has 60 KB.
import { type Catalogue, CATALOGUE_IDS, nameOf, type Shape } from './catalogue.js';

/** Those that every component has, and those that only a page's author needs. */
const UNTOLD = ['id', 'component', 'accessibility', 'weight', 'checks'];

const KINDS: Record<string, string> = {
  ComponentId: 'id',
  ChildList: '[id]',
  DynamicNumber: 'number',
  DynamicBoolean: 'boolean',
  DynamicStringList: '[string]',
};

export const EXAMPLE = [
  { version: 'v0.9', createSurface: { surfaceId: 's1', catalogId: CATALOGUE_IDS[0] } },
  {
    version: 'v0.9',
    updateComponents: {
      surfaceId: 's1',
      components: [
        { id: 'root', component: 'Column', children: ['city', 'go'] },
        { id: 'city', component: 'TextField', label: 'City', value: { path: '/city' } },
        {
          id: 'go',
          component: 'Button',
          child: 'go_text',
          action: { event: { name: 'search', context: { city: { path: '/city' } } } },
        },
        { id: 'go_text', component: 'Text', text: 'Search' },
      ],
    },
  },
  { version: 'v0.9', updateDataModel: { surfaceId: 's1', value: { city: 'Oslo' } } },
];

export function guideTo({ components }: Catalogue): string {
  return [
    'Shows the user a card or a form, as A2UI 0.9 messages. For example:',
    JSON.stringify({ messages: EXAMPLE }),
    'Send a whole surface, with a new surfaceId, in one call. Components are a flat list, name ' +
      'each other by id, and begin at "root". A value may be {"path"} into the data model, and ' +
      'that of an input should be. The components:',
    ...Object.entries(components).map(([name, shape]) => `${name} ${fieldsOf(shape)}`),
    'It does not wait for the user, so finish the task as usual. A press of a Button comes as ' +
      'their next message: {"action":{"name","context"}}.',
  ].join('\n');
}

function fieldsOf({ properties = {}, required = [] }: Shape): string {
  const fields = Object.entries(properties)
    .filter(([key]) => !UNTOLD.includes(key))
    .map(([key, shape]) => {
      const kind = kindOf(shape);
      return `${key}${required.includes(key) ? '' : '?'}${kind ? `: ${kind}` : ''}`;
    });
  return `{${fields.join(', ')}}`;
}

/** Undefined for a string, and for what the example shows. */
function kindOf(shape: Shape): string | undefined {
  if (shape.enum) return shape.enum.join('|');
  if (shape.items) return `[${fieldsOf(shape.items)}]`;
  return KINDS[nameOf(shape) ?? ''] ?? (shape.type === 'string' ? undefined : shape.type);
}
