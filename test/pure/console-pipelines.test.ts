import { readdirSync, readFileSync } from 'node:fs';
import { place } from '../../console/graph/layout.js';
import { linksOf } from '../../console/graph/links.js';
import { yamlOf } from '../../console/pipelines/yaml.js';
import { marksUpTo } from '../../console/usage/measures.js';
import { readYaml } from '../../src/tables/in/yaml.js';

const jsonOf = (yaml) => readYaml('file.yaml', yaml, () => undefined);

test('a definition that is shown as YAML reads back the same', () => {
  const odd = [
    '',
    ' a',
    'a ',
    'true',
    'No',
    'null',
    '1.0',
    '~',
    'a: b',
    'a #b',
    'a\n b\n\n',
    'a\r\n',
    'a\0',
    'a, b',
    '<<',
  ];
  const examples = readdirSync('examples').filter((name) => name.endsWith('.yaml'));
  for (const json of [
    '{"2":712345678901234567,"1":[1.5,true,null,"1","true"],"__proto__":{},"e":[]}',
    JSON.stringify(odd.map((text) => ({ [text]: [text], text }))),
    ...examples.map((name) => jsonOf(readFileSync(`examples/${name}`, 'utf8'))),
  ]) {
    expect(jsonOf(yamlOf(json))).toBe(json);
  }
});

describe('a graph', () => {
  const task = (id, after = [], more = {}) => ({ id, kind: 'task', after, ...more });

  test.each([true, false])(
    'has no box on another, and steps inside theirs (across: %s)',
    (across) => {
      const nodes = [
        task('constructor'),
        task('rows', ['constructor'], { kind: 'steps', each: { listed: 3 } }),
        task('draft', [], { step_of: 'rows' }),
        task('ok', ['draft'], { step_of: 'rows', redo: { from: 'draft', max: 1 } }),
        ...Array.from({ length: 20 }, (_, at) => task(`t${at}`, [at < 3 ? 'rows' : `t${at >> 2}`])),
      ];
      const boxes = [...place(nodes, across, { cardWidth: 160, withBars: true }).boxes];
      const touch = (a, b) =>
        a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
      const touching = boxes.flatMap(([id, box], at) =>
        boxes.slice(at + 1).flatMap(([other, its]) => (touch(box, its) ? `${id} ${other}` : [])),
      );
      expect([boxes.length, touching]).toEqual([24, ['rows draft', 'rows ok']]);
    },
  );

  test('that is crowded loses only the arrows which others imply', () => {
    const ids = [...'abcdefgh'];
    const links = linksOf(ids.map((id, at) => task(id, ids.slice(0, at))));
    expect(links.map(({ from, to }) => from + to).join()).toBe('ab,bc,cd,de,ef,fg,gh');
  });
});

test.each([
  [0, true, [0, 1]],
  [3, true, [0, 1, 2, 3]],
  [48, true, [0, 20, 40, 60]],
  [0.9, false, [0, 0.5, 1]],
])("a chart's axis for %d", (most, isWhole, marks) => {
  expect(marksUpTo(most, isWhole)).toEqual(marks);
});
