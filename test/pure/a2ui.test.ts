import { DEFAULT_LIMITS } from '../../src/base/limits.js';
import { actionText } from '../../src/threads/action.js';
import { readCatalogue } from '../../src/work/ui/catalogue.js';
import { checkMessages, messagesSchema } from '../../src/work/ui/check.js';
import { EXAMPLES, fitsCatalogue } from '../chat/a2ui.js';

/** Copies of a value, each with one part left out, added or replaced. */
function* spoiled(value) {
  yield* [7, 'x', null, {}, []];
  if (typeof value !== 'object' || value === null) return;
  const copy = (key, part) => Object.assign(Array.isArray(value) ? [] : {}, value, { [key]: part });
  if (!Array.isArray(value)) yield copy('stray', 1);
  for (const key of Object.keys(value)) {
    if (!Array.isArray(value)) yield copy(key, undefined);
    for (const part of spoiled(value[key])) yield copy(key, part);
  }
}

test("our form of the catalogue judges spoiled components as A2UI's own schemas do", async () => {
  const schema = messagesSchema(await readCatalogue());
  const components = EXAMPLES.flat().flatMap((it) => it.updateComponents?.components ?? []);
  const form = (it) =>
    JSON.stringify(it, (key, value) =>
      typeof value === 'string' && !['component', 'call'].includes(key) ? '' : value,
    );
  const distinct = [...new Map(components.map((it) => [form(it), it])).values()];
  const verdicts = { true: 0, false: 0 };
  const differing = [];
  for (const [at, component] of distinct.flatMap((it) => [...spoiled(it)]).entries()) {
    if (at % 7 > 0) continue;
    const updateComponents = { surfaceId: 's', components: [component] };
    const text = JSON.stringify([{ version: 'v0.9', updateComponents }]);
    const fits = fitsCatalogue(JSON.parse(text));
    verdicts[fits]++;
    if (fits !== (checkMessages(schema, text, DEFAULT_LIMITS).length === 0)) differing.push(text);
  }
  expect(differing).toEqual([]);
  expect(Math.min(verdicts.true, verdicts.false)).toBeGreaterThan(50);
});

describe("a button's action", () => {
  const action = '{"name":"pay","surfaceId":"s","context":{"id":12345678901234567890}}';

  test.each([
    `{"userAction":${action}}`,
    `{"version":"v0.9","action":${action.replace('{', '{"timestamp":"2026-01-01T00:00:00Z",')}}`,
    `[{"version":"v0.9","action":${action}},{"version":"v0.9","error":{}}]`,
    action,
  ])('is the same message from %s', (sent) => {
    expect(actionText(sent)).toBe(`{"action":${action}}`);
  });

  test.each(['null', '"pay"', '[]', '{"name":"Ada"}', '{"action":"pay"}', '{"action":{"name":5}}'])(
    'is not in %s',
    (sent) => expect(actionText(sent)).toBeUndefined(),
  );
});
