// `--model PROVIDER/NAME` and the flags that go with it.
import { InvalidArgumentError, Option } from 'commander';
import { parseDuration } from '../base/duration.js';
import { MurmurError } from '../base/errors.js';
import type { Environment } from '../base/settings.js';
import { quote, suggestion } from '../base/wording.js';
import { type Adapter, DEFAULT_IDLE_TIMEOUT_MS, type Model } from '../config/model.js';

export interface ModelFlags {
  model?: string;
  baseUrl?: string;
  /** False with `--no-tools`. */
  tools?: boolean;
  contextTokens?: number;
  /** A duration, such as `5m`. */
  idleTimeout?: string;
}

interface Known {
  adapter: Adapter;
  /** The variables that may hold its key. */
  keys: string[];
  urlVariable: string;
  /** The base URL for that variable's value, as the provider's own tools read it. */
  urlOf(value: string): string;
  defaultUrl?: string;
}

const PROVIDERS = new Map<string, Known>(
  Object.entries({
    openai: {
      adapter: 'openai',
      keys: ['OPENAI_API_KEY'],
      urlVariable: 'OPENAI_BASE_URL',
      urlOf: (value) => value,
    },
    anthropic: {
      adapter: 'anthropic',
      keys: ['ANTHROPIC_API_KEY'],
      urlVariable: 'ANTHROPIC_BASE_URL',
      urlOf: (value) => endingIn(value, '/v1'),
    },
    google: {
      adapter: 'google',
      keys: ['GEMINI_API_KEY', 'GOOGLE_GENERATIVE_AI_API_KEY', 'GOOGLE_API_KEY'],
      urlVariable: 'GOOGLE_GEMINI_BASE_URL',
      urlOf: (value) => endingIn(value, '/v1beta'),
    },
    ollama: {
      adapter: 'openai',
      keys: ['OLLAMA_API_KEY'],
      urlVariable: 'OLLAMA_HOST',
      urlOf: (value) => endingIn(value.includes('://') ? value : ollamaAt(value), '/v1'),
      defaultUrl: 'http://127.0.0.1:11434/v1',
    },
  } satisfies Record<string, Known>),
);

const LONGEST_IDLE_MS = 3_600_000;
const NAMES = [...PROVIDERS.keys()].join(', ');

export function modelOptions(): Option[] {
  return [
    new Option('--model <provider/name>', `the model that does the tasks, of ${NAMES}`),
    new Option('--base-url <url>', "with --model: the provider's API, such as https://host/v1"),
    new Option('--no-tools', 'with --model: it cannot call tools, but keeps to a response schema'),
    new Option('--context-tokens <count>', "with --model: its context's size").argParser(countOf),
    new Option(
      '--idle-timeout <duration>',
      'with --model: how long it may be silent (default: 60s)',
    ),
  ];
}

/** Undefined without `--model`. The provider's id is its name, and the model's is `--model`. */
export function modelOf(flags: ModelFlags, env: Environment): Model | undefined {
  const { model: id, tools = true, contextTokens, idleTimeout } = flags;
  if (id === undefined) {
    if (tools && (flags.baseUrl ?? contextTokens ?? idleTimeout) === undefined) return undefined;
    refuse(
      '--base-url, --no-tools, --context-tokens and --idle-timeout are for a model: add --model.',
    );
  }
  const [, name = '', upstreamModel = ''] = /^([^/]*)\/(.+)$/.exec(id) ?? [];
  if (!name) refuse(`Give --model as PROVIDER/NAME, where PROVIDER is one of ${NAMES}.`);
  const known = PROVIDERS.get(name);
  if (!known) {
    const others = `; there are ${NAMES}, and openai with --base-url reaches most others.`;
    refuse(`There is no provider ${quote(name)}${suggestion(name, PROVIDERS.keys()) || others}`);
  }
  const baseUrl = baseUrlOf(known, flags.baseUrl, env);
  const apiKey = keyOf(known, env);
  // A server of one's own may want no key.
  if (!apiKey && !baseUrl) refuse(`Set ${known.keys[0]} to your key for ${name}.`);
  return {
    id,
    upstreamModel,
    tools,
    contextTokens,
    maxOutputTokens: undefined,
    price: undefined,
    provider: {
      id: name,
      adapter: known.adapter,
      baseUrl,
      apiKey,
      headers: {},
      idleTimeoutMs: idleTimeout === undefined ? DEFAULT_IDLE_TIMEOUT_MS : idleMsOf(idleTimeout),
      maxConcurrency: undefined,
    },
  };
}

function baseUrlOf(known: Known, flag: string | undefined, env: Environment): string | undefined {
  const variable = env[known.urlVariable]?.trim();
  const text = flag ?? (variable ? known.urlOf(variable) : known.defaultUrl);
  if (text === undefined) return undefined;
  const url = URL.parse(text);
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) {
    return url.href.replace(/\/+$/, '');
  }
  const where = flag === undefined ? known.urlVariable : '--base-url';
  refuse(`Set ${where} to the API's address alone, such as https://models.example.com/v1.`);
}

function keyOf({ keys }: Known, env: Environment): string | undefined {
  const name = keys.find((variable) => env[variable]?.trim());
  const key = name && env[name]!.trim();
  // Said here, since fetch would put the key into its own message.
  if (key && /[^\x21-\x7e]/.test(key)) refuse(`Set ${name} to the key alone, on one line.`);
  return key;
}

function idleMsOf(duration: string): number {
  const ms = parseDuration(duration);
  if (ms && ms <= LONGEST_IDLE_MS) return ms;
  refuse('Give --idle-timeout as a duration of up to an hour, such as 90s or 5m.');
}

function endingIn(url: string, version: string): string {
  const base = url.replace(/\/+$/, '');
  return /\/v\d\w*$/.test(base) ? base : base + version;
}

function ollamaAt(host: string): string {
  return `http://${host}${/:\d+$/.test(host) ? '' : ':11434'}`;
}

export function countOf(given: string): number {
  if (/^[1-9]\d{0,8}$/.test(given)) return Number(given);
  throw new InvalidArgumentError('Give a whole number, 1 or more.');
}

function refuse(message: string): never {
  throw new MurmurError('invalid', 'bad_argument', message);
}
