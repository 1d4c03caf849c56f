import { buildInput } from '../../src/tables/in/input.js';

type Files = Record<string, string | Buffer>;

/** The input that these `--input` arguments give, and what they say on standard error. */
export async function inputOf(args: string[], files: Files = {}, schema?: object) {
  const told: string[] = [];
  const input = await buildInput(args, {
    readBytes: async (name) => Buffer.from(files[name]),
    schema: async () => schema && JSON.stringify(schema),
    tell: (line) => told.push(line),
  });
  return { ...input, value: JSON.parse(input.json), told: told.join('\n') };
}

/** The schema of an input whose field `t` is a list of rows with these fields. */
export const listOf = (properties: object, more: object = {}) => ({
  properties: { t: { type: 'array', items: { type: 'object', properties } } },
  ...more,
});

export async function tableOf(content: string | Buffer, schema?: object, name = 't.csv') {
  const { value, json, told } = await inputOf([`t=@${name}`], { [name]: content }, schema);
  return { rows: value.t, json, told };
}
