// A request in any of the four protocols, read into one form.

const textOf = (content) =>
  typeof content === 'string'
    ? content
    : (content ?? []).map((part) => (part.thought ? '' : (part.text ?? ''))).join('');

/** Anthropic and Gemini put results inside a user's turn. */
function turnsOf(role, parts, callOf, resultOf) {
  const calls = parts.map(callOf).filter(Boolean);
  const results = parts.map(resultOf).filter(Boolean);
  const text = textOf(parts);
  if (role !== 'user') return [{ role: 'assistant', text, calls }];
  return [...results, ...(results.length === 0 || text ? [{ role, text }] : [])];
}

const READERS = {
  chat: (json) => ({
    system: json.messages.find(({ role }) => role === 'system')?.content,
    messages: json.messages
      .filter(({ role }) => role !== 'system')
      .map(({ role, content, tool_calls: calls = [], tool_call_id: callId }) => ({
        role,
        text: textOf(content),
        ...(role === 'tool' && { callId }),
        ...(role === 'assistant' && {
          calls: calls.map(({ id, function: call }) => ({
            id,
            name: call.name,
            args: call.arguments,
          })),
        }),
      })),
    tools: json.tools?.map(({ function: tool }) => ({ ...tool, schema: tool.parameters })),
    responseSchema: json.response_format?.json_schema?.schema,
  }),
  responses(json) {
    const isSystem = ({ role }) => role === 'system' || role === 'developer';
    const messages = [];
    for (const item of json.input.filter((one) => !isSystem(one))) {
      if (item.type === 'function_call_output') {
        messages.push({ role: 'tool', text: item.output, callId: item.call_id });
      } else if (item.role === 'user') messages.push({ role: 'user', text: textOf(item.content) });
      else {
        if (messages.at(-1)?.role !== 'assistant') {
          messages.push({ role: 'assistant', text: '', calls: [] });
        }
        const { call_id: id, name, arguments: args } = item;
        if (id) messages.at(-1).calls.push({ id, name, args });
        else messages.at(-1).text += textOf(item.content);
      }
    }
    return {
      system: json.input.find(isSystem)?.content,
      messages,
      tools: json.tools?.map((tool) => ({ ...tool, schema: tool.parameters })),
      responseSchema: json.text?.format?.schema,
    };
  },
  anthropic: (json) => ({
    system: textOf(json.system),
    messages: json.messages.flatMap(({ role, content }) =>
      turnsOf(
        role,
        content,
        ({ type, id, name, input }) =>
          type === 'tool_use' && { id, name, args: JSON.stringify(input) },
        ({ tool_use_id: callId, content: said }) =>
          callId && { role: 'tool', text: textOf(said), callId },
      ),
    ),
    tools: json.tools?.map((tool) => ({ ...tool, schema: tool.input_schema })),
    responseSchema: json.output_config?.format?.schema,
  }),
  google: (json) => ({
    system: textOf(json.systemInstruction?.parts),
    messages: json.contents.flatMap(({ role, parts }) =>
      turnsOf(
        role,
        parts,
        ({ functionCall: call }) => call && { ...call, args: JSON.stringify(call.args) },
        ({ functionResponse: got }) =>
          got && { role: 'tool', text: got.response.content, callId: got.id },
      ),
    ),
    tools: json.tools?.[0].functionDeclarations.map((tool) => {
      return { ...tool, schema: tool.parametersJsonSchema ?? tool.parameters };
    }),
    responseSchema: json.generationConfig?.responseJsonSchema,
  }),
};

const PATHS = {
  chat: /\/chat\/completions(\?|$)/,
  responses: /\/responses(\?|$)/,
  anthropic: /\/messages(\?|$)/,
  google: /\/models\/(.+):streamGenerateContent/,
};

export function readRequest({ url, headers }, text) {
  const protocol = Object.keys(PATHS).find((name) => PATHS[name].test(url));
  if (!protocol) return undefined;
  const json = JSON.parse(text);
  const { system = '', messages, tools = [], responseSchema } = READERS[protocol](json);
  const model = json.model ?? PATHS.google.exec(url)?.[1];
  const key =
    headers.authorization?.replace('Bearer ', '') ??
    headers['x-api-key'] ??
    headers['x-goog-api-key'];
  const last = messages.at(-1);
  return {
    protocol,
    url,
    model,
    key,
    system,
    messages,
    last,
    tools,
    responseSchema,
    headers,
    text,
    json,
  };
}
