import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { parse } from 'yaml';
import languageSchema from '../../schema/pipeline.schema.json';
import { accepted } from './definitions.js';

const page = (name: string) => readFileSync(join(__dirname, '../../docs', name), 'utf8');
const manual = page('pipelines.md');
const reference = page('pipeline-reference.md');
const examples = [...manual.matchAll(/```yaml\n(.*?)```/gs)].map(([, text]) => text!);
const inEditor = new Ajv({ strict: false }).compile(languageSchema);

test.each(examples.map((text) => [parse(text).id, text]))(
  'the example %s passes with no warning, in an editor too',
  (_, text) => {
    expect(accepted(text).warnings).toEqual([]);
    expect(inEditor(parse(text))).toBe(true);
  },
);

test('each key of the language is in the docs, and has a description for editors', () => {
  const { subtask, subcommand } = languageSchema.definitions;
  const keys = [languageSchema, subtask, subtask.properties.redo, subcommand].flatMap(
    ({ properties }) => Object.entries<{ description?: string }>(properties),
  );
  const lacking = keys.filter(
    ([key, { description }]) => !description || !(manual + reference).includes(`\`${key}`),
  );
  expect(lacking.map(([key]) => key)).toEqual([]);
});

test('links within and between the two pages lead to headings', () => {
  const anchors = (name: string) =>
    [...page(name).matchAll(/^#+ (.*)/gm)].map(
      ([, title]) => `${name}#${title!.toLowerCase().replaceAll(' ', '-')}`,
    );
  const names = ['pipelines.md', 'pipeline-reference.md'];
  const links = names.flatMap((name) =>
    [...page(name).matchAll(/\]\((pipeline[\w-]+\.md)?(#[\w-]+)\)/g)].map(
      ([, other = name, anchor]) => other + anchor,
    ),
  );
  expect(names.flatMap(anchors)).toEqual(expect.arrayContaining(links));
});
