// The three model APIs, as far as the hosts need them. `read` takes a request apart: the tools on
// offer, and the results of the calls so far. `stream` gives the events of one reply.
import { randomUUID } from 'node:crypto';

const textOf = (content) =>
  typeof content === 'string' ? content : content.map((part) => part.text ?? '').join('');
const newId = (prefix) => `${prefix}_${randomUUID().replaceAll('-', '')}`;

const anthropic = {
  path: /\/v1\/messages(\?|$)/,
  read: ({ tools = [], messages }) => ({
    tools: tools.map(({ name }) => ({ name })),
    results: messages
      .flatMap(({ content }) => content)
      .filter(({ type }) => type === 'tool_result')
      .map(({ content }) => textOf(content)),
  }),
  stream({ tool, args, text }, { model }) {
    const usage = { input_tokens: 10, output_tokens: 10 };
    const message = { id: newId('msg'), type: 'message', role: 'assistant', model, usage };
    const [content_block, delta] = tool
      ? [
          { type: 'tool_use', id: newId('toolu'), name: tool.name, input: {} },
          { type: 'input_json_delta', partial_json: JSON.stringify(args) },
        ]
      : [
          { type: 'text', text: '' },
          { type: 'text_delta', text },
        ];
    return [
      { type: 'message_start', message: { ...message, content: [] } },
      { type: 'content_block_start', index: 0, content_block },
      { type: 'content_block_delta', index: 0, delta },
      { type: 'content_block_stop', index: 0 },
      { type: 'message_delta', delta: { stop_reason: tool ? 'tool_use' : 'end_turn' }, usage },
      { type: 'message_stop' },
    ];
  },
};

const flatten = (tools, namespace) =>
  tools.flatMap(({ type, name = type, tools: inner }) =>
    type === 'namespace' ? flatten(inner, name) : [{ name, namespace }],
  );

const openai = {
  path: /\/responses$/,
  read: ({ tools, input }) => ({
    tools: flatten([...(tools ?? []), ...input.flatMap((item) => item.tools ?? [])]),
    results: input
      .filter(({ type }) => type?.endsWith('_call_output'))
      .map(({ output }) => textOf(output)),
  }),
  stream({ tool, args, text }) {
    const id = newId('resp');
    const call = { call_id: newId('call'), ...tool };
    const item = !tool
      ? { type: 'message', role: 'assistant', content: [{ type: 'output_text', text }] }
      : typeof args === 'string'
        ? { type: 'custom_tool_call', ...call, input: args }
        : { type: 'function_call', ...call, arguments: JSON.stringify(args) };
    const usage = { input_tokens: 10, output_tokens: 10, total_tokens: 20 };
    return [
      { type: 'response.created', response: { id } },
      { type: 'response.output_item.done', item },
      { type: 'response.completed', response: { id, usage } },
    ];
  },
};

const google = {
  path: /:(streamG|g)enerateContent/,
  read: ({ tools = [], contents }) => ({
    tools: tools.flatMap((tool) => tool.functionDeclarations ?? []).map(({ name }) => ({ name })),
    results: contents
      .flatMap(({ parts }) => parts)
      .filter((part) => part.functionResponse)
      .map(({ functionResponse: { response } }) => response.output ?? response.error),
  }),
  stream({ tool, args, text }) {
    const part = tool ? { functionCall: { name: tool.name, args } } : { text };
    const candidate = { content: { role: 'model', parts: [part] }, finishReason: 'STOP' };
    const usageMetadata = { promptTokenCount: 10, candidatesTokenCount: 10, totalTokenCount: 20 };
    return [{ candidates: [candidate], usageMetadata }];
  },
};

export const WIRES = [anthropic, openai, google];
