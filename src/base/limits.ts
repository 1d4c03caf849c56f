import { MurmurError } from './errors.js';

const KiB = 1024;
const MiB = 1024 * KiB;

/** Every limit, with the setting that changes it. */
export const LIMITS = {
  definitionBytes: { setting: 'MURMUR_MAX_DEFINITION_BYTES', default: 5 * MiB },
  subtasks: { setting: 'MURMUR_MAX_SUBTASKS', default: 1000 },
  yamlNodes: { setting: 'MURMUR_MAX_YAML_NODES', default: 500_000 },
  depth: { setting: 'MURMUR_MAX_DEPTH', default: 100 },
  validationMs: { setting: 'MURMUR_MAX_VALIDATION_MS', default: 1000 },
  inputBytes: { setting: 'MURMUR_MAX_INPUT_BYTES', default: 16 * MiB },
  v1InputBytes: { setting: 'MURMUR_MAX_V1_INPUT_BYTES', default: 256 * KiB },
  /** What is new in a turn of a chat. */
  messageBytes: { setting: 'MURMUR_MAX_MESSAGE_BYTES', default: 256 * KiB },
  /** The earlier messages that a turn's run gets. Older ones are left out, and nothing is refused. */
  historyBytes: { setting: 'MURMUR_MAX_HISTORY_BYTES', default: 256 * KiB },
  /** The messages of one `show`. */
  uiBytes: { setting: 'MURMUR_MAX_UI_BYTES', default: 256 * KiB },
  resultBytes: { setting: 'MURMUR_MAX_RESULT_BYTES', default: 5 * MiB },
  subcommandBytes: { setting: 'MURMUR_MAX_SUBCOMMAND_BYTES', default: MiB },
  /** All the files of one version. */
  skillBytes: { setting: 'MURMUR_MAX_SKILL_BYTES', default: 16 * MiB },
  /** A task's input, a run's output, and the results read to build either. */
  composedBytes: { setting: 'MURMUR_MAX_COMPOSED_BYTES', default: 128 * MiB },
  tasksPerRun: { setting: 'MURMUR_MAX_TASKS_PER_RUN', default: 100_000 },
  requestsPerSecond: { setting: 'MURMUR_MAX_REQUESTS_PER_SECOND', default: 2000 },
  /** Of one subject, over all its chat tokens and all gateways. */
  turnsPerMinute: { setting: 'MURMUR_MAX_TURNS_PER_MINUTE', default: 20 },
  /** These two are of one subject, over all its chat tokens, on each gateway. */
  chatRequestsPerSecond: { setting: 'MURMUR_MAX_CHAT_REQUESTS_PER_SECOND', default: 100 },
  chatOpenRequests: { setting: 'MURMUR_MAX_CHAT_OPEN_REQUESTS', default: 50 },
  /** The JSON values in one request of a chat token's. */
  chatRequestValues: { setting: 'MURMUR_MAX_CHAT_REQUEST_VALUES', default: 250_000 },
} as const;

export type LimitName = keyof typeof LIMITS;
export type Limits = Record<LimitName, number>;

export const DEFAULT_LIMITS = Object.fromEntries(
  Object.entries(LIMITS).map(([name, limit]) => [name, limit.default]),
) as Limits;

/** For messages: "the limit of 100 (MURMUR_MAX_DEPTH)". */
export function describeLimit(limits: Limits, name: LimitName): string {
  const unit = name.endsWith('Bytes') ? ' bytes' : name.endsWith('Ms') ? ' ms' : '';
  return `the limit of ${limits[name]}${unit} (${LIMITS[name].setting})`;
}

export function tooLarge(what: string, limits: Limits, name: LimitName): MurmurError {
  const message = `${what} is over ${describeLimit(limits, name)}; make it smaller.`;
  return new MurmurError('too_large', 'payload_too_large', message);
}

export function requireSize(what: string, text: string, limits: Limits, name: LimitName): void {
  if (Buffer.byteLength(text) > limits[name]) throw tooLarge(what, limits, name);
}
