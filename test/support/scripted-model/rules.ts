// What real providers refuse and no mock does. Every request is held to the rules of all of them,
// since a fallback may be sent the same.

const NAME = /^[A-Za-z_][A-Za-z0-9_-]{0,63}$/;
const NOT_AT_ROOT = ['oneOf', 'anyOf', 'allOf', 'enum', 'not'];
const NOWHERE = ['$ref', '$schema', 'format'];

/** A sentence for each rule that the request breaks. */
export function brokenRules(request) {
  return [...toolRules(request), ...historyRules(request), ...protocolRules(request)];
}

function* toolRules({ tools, responseSchema }) {
  if (new Set(tools.map(({ name }) => name)).size < tools.length) yield 'two tools share a name';
  for (const { name, schema } of tools) {
    if (!NAME.test(name)) yield `tool ${name} has an unfit name`;
    yield* rootRules(schema, name);
  }
  if (responseSchema) yield* rootRules(responseSchema, 'the response schema');
}

export function* rootRules(schema, where) {
  if (schema?.type !== 'object' || !schema.properties) {
    return yield `${where} is no object with properties`;
  }
  for (const word of NOT_AT_ROOT) if (word in schema) yield `${where} has ${word} at its root`;
  for (const name of Object.keys(schema.properties)) {
    if (!/^[\w.-]{1,64}$/.test(name)) yield `${where} has the unfit argument ${name}`;
  }
  yield* schemaRules(schema, where);
}

function* schemaRules(schema, where) {
  if (typeof schema !== 'object' || Array.isArray(schema)) return yield `${where} is no object`;
  for (const word of NOWHERE) if (word in schema) yield `${where} has ${word}`;
  if ([schema.type].flat().includes('array') && !schema.items) yield `${where} has no items`;
  const { properties = {}, required = [], items, anyOf = [], additionalProperties } = schema;
  for (const name of required) {
    if (!Object.hasOwn(properties, name)) yield `${where} requires ${name}, but does not have it`;
  }
  const others = typeof additionalProperties === 'object' ? additionalProperties : undefined;
  for (const [name, inner] of [
    ...Object.entries(properties),
    ...[items, others, ...anyOf].entries(),
  ]) {
    if (inner !== undefined) yield* schemaRules(inner, `${where}/${name}`);
  }
}

function* historyRules({ messages, text }) {
  if (messages[0]?.role !== 'user') yield 'the history does not begin with the user';
  if (messages.at(-1)?.role === 'assistant') yield 'the history ends with a prefill';
  if (/(?<!\\)(\\\\)*\\ud[89a-f]/.test(text)) yield 'the request has a lone surrogate';
  const ids = new Set();
  let unanswered = [];
  for (const [at, { role, text: said, calls = [], callId }] of messages.entries()) {
    if (role === 'tool') {
      if (!unanswered.includes(callId)) yield 'a result answers no call of the turn before it';
      unanswered = unanswered.filter((id) => id !== callId);
      continue;
    }
    if (unanswered.length > 0) yield 'a call is not followed by its result';
    if (role === messages[at - 1]?.role) yield `the ${role} has two turns in a row`;
    if (said.trim() === '' && calls.length === 0) yield `a turn of the ${role} is empty`;
    unanswered = calls.map(({ id }) => id);
    for (const { id, name, args } of calls) {
      if (ids.has(id) || !/^[\w-]{1,40}$/.test(id)) yield `the call id ${id} is unfit or repeated`;
      if (!/^[\w-]{1,64}$/.test(name)) yield `a call has the unfit name ${name}`;
      if (!isObjectText(args)) yield `the arguments of a call of ${name} are no object`;
      ids.add(id);
    }
  }
  if (unanswered.length > 0) yield 'a call is not followed by its result';
}

function isObjectText(text) {
  try {
    return typeof JSON.parse(text) === 'object' && text.trimStart().startsWith('{');
  } catch {
    return false;
  }
}

function* protocolRules({ protocol, json, tools }) {
  const choice =
    json.tool_choice?.type ?? json.tool_choice ?? json.toolConfig?.functionCallingConfig?.mode;
  if (choice && choice.toLowerCase() !== 'auto') yield 'a tool is forced';
  if (json.tools?.length === 0) yield 'the list of tools is empty';
  if ((json.response_format?.json_schema ?? json.text?.format)?.strict) yield 'the reply is strict';
  if (protocol === 'responses') {
    if (json.store !== false) yield 'the response would be stored';
    if (tools.some(({ strict }) => strict !== false)) yield 'a tool would be strict';
  }
  if (protocol === 'anthropic' && !(json.max_tokens > 0)) yield 'max_tokens is missing';
}
