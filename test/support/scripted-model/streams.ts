// The events of a reply in each protocol. An encoder serves one reply.

const halves = (text) => [text.slice(0, text.length / 2), text.slice(text.length / 2)];

function isJson(text) {
  try {
    return JSON.parse(text) !== undefined;
  } catch {
    return false;
  }
}

/** A chunk of chat completions. */
export const chatDelta = (delta, finish = null) => ({
  choices: [{ index: 0, delta, finish_reason: finish }],
});

const chat = (usage) => ({
  start: () => [chatDelta({ role: 'assistant', content: '' })],
  reasoning: (text) => [chatDelta({ reasoning_content: text })],
  text: (content) => [chatDelta({ content })],
  call: ({ id, name, args, signature }, index) =>
    [
      {
        id,
        type: 'function',
        function: { name, arguments: '' },
        extra_content: signature && { google: { thought_signature: signature } },
      },
      ...halves(args).map((half) => ({ function: { arguments: half } })),
    ].map((fragment) => chatDelta({ tool_calls: [{ index, ...fragment }] })),
  keepAlive: () => [chatDelta({ content: '' })],
  error: () => [{ error: { message: 'Scripted overload', type: 'server_error' } }],
  finish: (end, called) => [
    chatDelta({}, { stop: called ? 'tool_calls' : 'stop', filtered: 'content_filter' }[end] ?? end),
    {
      choices: [],
      usage: usage && { prompt_tokens: usage.input, completion_tokens: usage.output },
    },
    '[DONE]',
  ],
});

function responses(usage) {
  let index = -1;
  let writing = false;
  const item = (stage, fields) => {
    if (stage === 'added') index++;
    return { type: `response.output_item.${stage}`, output_index: index, item: fields };
  };
  const message = { type: 'message', id: 'msg_1' };
  const endText = () => (writing && !(writing = false) ? [item('done', message)] : []);
  return {
    start: () => [{ type: 'response.created', response: { id: 'r', created_at: 1, model: 'm' } }],
    reasoning: (text) =>
      ['added', 'done'].map((stage) => {
        return item(stage, { type: 'reasoning', id: 'rs_1', encrypted_content: `signed ${text}` });
      }),
    text(delta) {
      const opening = writing ? [] : [item('added', message)];
      writing = true;
      return [...opening, { type: 'response.output_text.delta', item_id: 'msg_1', delta }];
    },
    call({ id, name, args }) {
      const call = { type: 'function_call', id: `fc_${id}`, call_id: id, name, arguments: '' };
      const type = 'response.function_call_arguments.delta';
      return [
        ...endText(),
        item('added', call),
        ...halves(args).map((delta) => ({ type, item_id: call.id, output_index: index, delta })),
        ...(isJson(args) ? [item('done', { ...call, arguments: args, status: 'completed' })] : []),
      ];
    },
    keepAlive: () => [{ type: 'keepalive' }],
    error() {
      const error = { type: 'server_error', code: 'server_error', message: 'Scripted overload' };
      return [{ type: 'error', sequence_number: 1, error }];
    },
    finish(end) {
      const reason = { length: 'max_output_tokens', filtered: 'content_filter' }[end];
      const response = {
        incomplete_details: reason && { reason },
        usage: { input_tokens: usage?.input ?? 0, output_tokens: usage?.output ?? 0 },
      };
      return [
        ...endText(),
        { type: reason ? 'response.incomplete' : 'response.completed', response },
      ];
    },
  };
}

function anthropic(usage) {
  let index = -1;
  let open;
  const close = () => (open ? [{ type: 'content_block_stop', index }] : []);
  const block = (fields) => {
    const events = [
      ...close(),
      { type: 'content_block_start', index: ++index, content_block: fields },
    ];
    open = fields.type;
    return events;
  };
  const delta = (fields) => ({ type: 'content_block_delta', index, delta: fields });
  return {
    start: () => [
      { type: 'message_start', message: { id: 'm', usage: { input_tokens: usage?.input ?? 0 } } },
    ],
    reasoning: (thinking) => [
      ...block({ type: 'thinking', thinking: '' }),
      delta({ type: 'thinking_delta', thinking }),
      delta({ type: 'signature_delta', signature: `signed ${thinking}` }),
    ],
    text: (text) => [
      ...(open === 'text' ? [] : block({ type: 'text', text: '' })),
      delta({ type: 'text_delta', text }),
    ],
    call: ({ id, name, args }) => [
      ...block({ type: 'tool_use', id, name, input: {} }),
      ...halves(args).map((half) => delta({ type: 'input_json_delta', partial_json: half })),
    ],
    keepAlive: () => [{ type: 'ping' }],
    error: () => [
      { type: 'error', error: { type: 'overloaded_error', message: 'Scripted overload' } },
    ],
    finish(end, called) {
      const reasons = {
        stop: called ? 'tool_use' : 'end_turn',
        length: 'max_tokens',
        filtered: 'refusal',
      };
      const last = {
        delta: { stop_reason: reasons[end] },
        usage: { output_tokens: usage?.output ?? 0 },
      };
      return [...close(), { type: 'message_delta', ...last }, { type: 'message_stop' }];
    },
  };
}

function google(usage) {
  const chunk = (part) => `{"candidates":[{"content":{"role":"model","parts":[${part}]}}]}`;
  return {
    start: () => [],
    reasoning: (text) => [
      chunk(JSON.stringify({ text, thought: true, thoughtSignature: `signed ${text}` })),
    ],
    text: (text) => [chunk(JSON.stringify({ text }))],
    // Gemini sends a call whole or not at all.
    call({ name, args, signature }) {
      const signed = signature ? `,"thoughtSignature":"${signature}"` : '';
      return isJson(args)
        ? [chunk(`{"functionCall":{"name":"${name}","args":${args}}${signed}}`)]
        : [];
    },
    keepAlive: () => [],
    error: () => [{ error: { code: 503, status: 'UNAVAILABLE', message: 'Scripted overload' } }],
    finish: (end) => [
      {
        candidates: [
          { finishReason: { stop: 'STOP', length: 'MAX_TOKENS', filtered: 'SAFETY' }[end] },
        ],
        usageMetadata: usage && {
          promptTokenCount: usage.input,
          candidatesTokenCount: usage.output,
        },
      },
    ],
  };
}

export const ENCODERS = { chat, responses, anthropic, google };
