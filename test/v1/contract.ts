import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

/**
 * Holds every reply that this file's tests fetch from the stack against `/openapi.json`: status,
 * media type and body, where a field that the document does not name is a fault too.
 */
export function useContract(stack) {
  const succeeded = new Set();
  const faults = [];
  const realFetch = globalThis.fetch;

  beforeAll(async () => {
    const check = checkerOf(await (await realFetch(`${stack.url}/openapi.json`)).text());
    globalThis.fetch = async (url, init) => {
      const reply = await realFetch(url, init);
      if (!String(url).startsWith(`${stack.url}/`)) return reply;
      const found = await check(init?.method ?? 'GET', new URL(url).pathname, reply);
      if (found?.fault) faults.push(`${found.name} ${reply.status}: ${found.fault}`);
      else if (found && reply.ok) succeeded.add(found.name);
      return reply;
    };
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => void (globalThis.fetch = realFetch));
  return { succeeded };
}

/** A `{path}` is the rest of the path. */
function patternOf(template) {
  const literal = template.replace('$', '\\$').replace('{path}', '.+');
  return new RegExp(`^${literal.replace(/\{\w+\}/g, '[^/]+')}$`);
}

export function checkerOf(documentText) {
  const { paths, components } = JSON.parse(documentText, (_, value) => {
    const isClosed = value?.type === 'object' && value.properties && !value.description;
    return isClosed ? { additionalProperties: false, ...value } : value;
  });
  const ajv = addFormats(new Ajv2020({ strict: false }));
  const validators = new Map();

  return async (method, path, reply) => {
    const [, item] =
      Object.entries(paths).find(
        ([template]) => patternOf(template).test(path) && paths[template][method.toLowerCase()],
      ) ?? [];
    if (!item) return undefined;
    const { operationId: name, responses } = item[method.toLowerCase()];
    const response = responses[reply.status];
    if (!response) return { name, fault: 'the status is not documented' };
    if (!reply.headers.has('x-request-id')) return { name, fault: 'no x-request-id' };
    const type = reply.headers.get('content-type')?.split(';')[0];
    if (type ? !response.content?.[type] : response.content) {
      return { name, fault: `the media type ${type} is not documented` };
    }
    const schema = response.content?.[type].schema;
    if (!schema) return { name };
    // By its text, since hundreds of refusals have the same schema.
    const key = JSON.stringify(schema);
    if (!validators.has(key)) validators.set(key, ajv.compile({ ...schema, components }));
    const validate = validators.get(key);
    const valid = validate(JSON.parse(await reply.clone().text()));
    return { name, fault: valid ? undefined : JSON.stringify(validate.errors) };
  };
}
