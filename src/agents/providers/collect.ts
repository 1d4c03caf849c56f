// A reply as it comes in. Calls are put together here, since a package that is cut off does not
// give even the finished ones.
import type {
  LanguageModelV3FinishReason,
  LanguageModelV3StreamPart,
  LanguageModelV3Usage,
  SharedV3ProviderMetadata,
} from '@ai-sdk/provider';
import type { JsonText } from '../../base/json-text.js';
import type { Part, Reply, ToolCall } from './exchange.js';
import { Rejection } from './wire.js';

export interface Collected {
  parts: Part[];
  /** By kind and id, the parts that may still grow. */
  open: Map<string, Part>;
  /** About how many characters have come. */
  size: number;
  /** How the provider said that it ended, if it did. */
  end?: Exclude<Reply['end'], 'cut'>;
  /** The provider ended the reply itself, and said that it is no good. */
  unfinishedBecause?: Rejection;
  usage?: LanguageModelV3Usage;
  writtenArgs: JsonText[];
}

const ENDS: Partial<Record<LanguageModelV3FinishReason['unified'], Collected['end']>> = {
  stop: 'stop',
  'tool-calls': 'stop',
  length: 'length',
  'content-filter': 'filtered',
};
/** Other reasons that we do not know, such as `eos`, are a server's word for a plain stop. */
const FAILED = /error|abort|malformed|insufficient|unexpected/i;

export function newCollected(writtenArgs: JsonText[] = []): Collected {
  return { parts: [], open: new Map(), size: 0, writtenArgs };
}

export function collect(into: Collected, part: LanguageModelV3StreamPart): void {
  switch (part.type) {
    case 'text-start':
    case 'text-delta':
    case 'text-end':
    case 'reasoning-start':
    case 'reasoning-delta':
    case 'reasoning-end': {
      const type = part.type.startsWith('text') ? 'text' : 'reasoning';
      const name = `${type} ${part.id}`;
      const block = partNamed(into, name, { type, text: '' });
      if ('delta' in part) {
        block.text += part.delta;
        into.size += part.delta.length;
      }
      keep(block, part.providerMetadata);
      if (part.type.endsWith('end')) into.open.delete(name);
      return;
    }
    case 'tool-input-start':
      into.size += part.toolName.length;
      return keep(callNamed(into, part.id, part.toolName), part.providerMetadata);
    case 'tool-input-delta':
      callNamed(into, part.id, '').args += part.delta;
      into.size += part.delta.length;
      return;
    case 'tool-call': {
      const call = callNamed(into, part.toolCallId, part.toolName);
      call.args = into.writtenArgs.shift() ?? (call.args || part.input);
      into.size ||= part.toolName.length;
      into.open.delete(`call ${part.toolCallId}`);
      return keep(call, part.providerMetadata);
    }
    case 'finish': {
      const { unified, raw } = part.finishReason;
      into.usage = part.usage;
      if (raw && FAILED.test(raw)) {
        if (raw !== 'error') into.unfinishedBecause = new Rejection(undefined, raw);
      } else into.end = ENDS[unified] ?? (raw && unified === 'other' ? 'stop' : undefined);
      return;
    }
    default:
  }
}

function callNamed(into: Collected, id: string, name: string): ToolCall {
  return partNamed<ToolCall>(into, `call ${id}`, { type: 'call', id, name, args: '' });
}

function partNamed<Kind extends Part>(into: Collected, name: string, fresh: Kind): Kind {
  if (!into.open.has(name)) {
    into.open.set(name, fresh);
    into.parts.push(fresh);
  }
  return into.open.get(name) as Kind;
}

function keep(part: Part, metadata: SharedV3ProviderMetadata | undefined): void {
  for (const [owner, fields] of Object.entries(metadata ?? {})) {
    part.keepsake = { ...part.keepsake, [owner]: { ...part.keepsake?.[owner], ...fields } };
  }
}
