// What the provider packages would get wrong, put right on the wire.
import type { LanguageModelV3CallOptions } from '@ai-sdk/provider';
import { elements, type JsonText, textAt } from '../../base/json-text.js';
import { isObject } from '../../base/pointer.js';

export interface Mender {
  /** What to give the package in place of the call's own options. */
  options?: LanguageModelV3CallOptions;
  request?(body: JsonText): JsonText;
  /** The data of one event of the reply. It may throw on one that is not as expected. */
  event(data: string): string;
  /** The arguments of the reply's calls as they were written, in order. */
  writtenArgs?: JsonText[];
}

interface Fragment {
  index?: number | null;
  id?: string | null;
  function?: { name?: string | null; arguments?: string | null };
}

interface OpenCall {
  index: number | undefined;
  id: string | undefined;
  name: string | undefined;
  args: string;
}

/** Some servers give every call the index 0, or none, and the package then mixes up fragments. */
export function mendChat(): Mender {
  const calls: OpenCall[] = [];

  function renumber(fragment: Fragment): Fragment {
    const index = fragment.index ?? undefined;
    const id = fragment.id || undefined;
    const name = fragment.function?.name || undefined;
    const args = fragment.function?.arguments ?? '';
    const alike = calls.filter((call) => index === undefined || call.index === index);
    let call = alike.findLast((known) => id && known.id === id) ?? alike.at(-1);
    if (!call || beginsAnother(call, { index, id, name, args })) {
      calls.push((call = { index, id, name: undefined, args: '' }));
    }
    const head = call.name === undefined;
    call.name ??= name;
    call.args += args;
    return {
      ...fragment,
      index: calls.indexOf(call),
      id: head ? id : undefined,
      function: { name: head ? name : undefined, arguments: args },
    };
  }

  return {
    event(data) {
      if (!data.includes('"tool_calls":')) return data;
      const chunk = JSON.parse(data) as { choices: { delta: { tool_calls: Fragment[] } }[] };
      const { delta } = chunk.choices[0]!;
      delta.tool_calls = delta.tool_calls.map(renumber);
      return JSON.stringify(chunk);
    },
  };
}

/** A name alone does not show it, since some servers repeat the name with every fragment. */
function beginsAnother(call: OpenCall, { id, name, args }: OpenCall): boolean {
  if (name === undefined || call.name === undefined) return false;
  if (name !== call.name) return true;
  const opens = args.trimStart().startsWith('{');
  if (id && id !== call.id) return opens || args === '';
  return (opens || !id) && isWholeObject(call.args);
}

export function isWholeObject(text: string): boolean {
  try {
    return isObject(JSON.parse(text));
  } catch {
    return false;
  }
}

interface GeminiRequest {
  generationConfig: Record<string, unknown>;
  tools?: unknown[];
}

/**
 * The package turns schemas into Gemini's older dialect, which has no open objects and no bounds,
 * so they go past it as JSON Schema. It also parses arguments, which rounds long numbers.
 */
export function mendGemini(options: LanguageModelV3CallOptions): Mender {
  const { tools, responseFormat } = options;
  const writtenArgs: JsonText[] = [];
  return {
    writtenArgs,
    options: { ...options, tools: undefined, responseFormat: responseFormat && { type: 'json' } },
    request(body) {
      const request = JSON.parse(body) as GeminiRequest;
      const functionDeclarations = tools
        ?.filter((tool) => tool.type === 'function')
        .map(({ name, description, inputSchema }) => {
          return { name, description, parametersJsonSchema: inputSchema };
        });
      if (functionDeclarations) request.tools = [{ functionDeclarations }];
      if (responseFormat?.type === 'json') {
        request.generationConfig.responseJsonSchema = responseFormat.schema;
      }
      return JSON.stringify(request);
    },
    event(data) {
      if (!data.includes('"functionCall"') || !isWholeObject(data)) return data;
      const parts = textAt(data, ['candidates', '0', 'content', 'parts']);
      for (const part of elements(parts ?? '[]') ?? []) {
        const call = textAt(part, ['functionCall']);
        if (call) writtenArgs.push(textAt(call, ['args']) ?? '{}');
      }
      return data;
    },
  };
}
