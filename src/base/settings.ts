import { parseDuration } from './duration.js';
import { MurmurError } from './errors.js';
import { LIMITS, type Limits } from './limits.js';
import { readTracing, type Tracing } from './trace-settings.js';
import { quote } from './wording.js';

/** Everything that the environment decides, but the Temporal connection (`TEMPORAL_*`). */
export interface Settings {
  databaseUrl: string;
  databaseConnections: number;
  secretKey: string;
  previousSecretKey: string | undefined;
  bootstrapToken: string | undefined;
  /** Single-token mode. `bearer` is sent to the publisher's endpoints in place of the token. */
  singleToken: { token: string; slug: string; displayName: string; bearer?: string } | undefined;
  metricsToken: string | undefined;
  /** CIDRs that outgoing requests may reach although they are not public. */
  egressAllow: string[];
  /** The proxy that outgoing requests go through. It may hold a password. */
  egressProxy: string | undefined;
  /** The pages that may call the chat routes, as browsers spell `Origin`; `*` for any. */
  corsOrigins: string[];
  /** Whether A2A's card leaves out 0.3's fields even for a client that names no version. */
  a2aStrictCard: boolean;
  taskQueue: string;
  publicUrl: string | undefined;
  /** Set by a stack that lives on one person's machine: its gateway, for want of `publicUrl`. */
  localUrl?: string;
  temporalUiUrl: string | undefined;
  keyGraceMs: number;
  /** How long finished runs are kept; undefined keeps them for ever. */
  retentionMs: number | undefined;
  /** How long a pull waits for a run that is between steps before it answers 503. */
  stepWaitMs: number;
  /** How long a repeated call waits for its approval. */
  approvalWaitMs: number;
  hosted: {
    /** The most tasks of hosted agents that one worker has in hand. */
    tasks: number;
    /** How long a worker may be silent before others take those tasks over. */
    leaseMs: number;
  };
  webhook: { timeoutMs: number; firstRetryMs: number; giveUpMs: number };
  /** A workflow continues as new once its history has this many events. */
  historyEvents: number;
  logLevel: string;
  limits: Limits;
  tracing: Tracing;
}

export type Environment = Record<string, string | undefined>;

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'silent'];

/** Throws a `bad_setting` error that names the variable. An empty variable counts as unset. */
export function readSettings(env: Environment): Settings {
  const token = text(env, 'MURMUR_TOKEN');
  const logLevel = text(env, 'MURMUR_LOG_LEVEL') ?? 'info';
  if (!LOG_LEVELS.includes(logLevel)) refuse('MURMUR_LOG_LEVEL', `one of ${LOG_LEVELS.join(', ')}`);
  const card = text(env, 'MURMUR_A2A_CARD') ?? 'hybrid';
  if (!['hybrid', '1.0'].includes(card)) refuse('MURMUR_A2A_CARD', 'hybrid or 1.0');
  return {
    databaseUrl: text(env, 'DATABASE_URL') ?? refuse('DATABASE_URL', 'a postgres:// URL'),
    databaseConnections: count(env, 'MURMUR_DATABASE_CONNECTIONS') ?? 10,
    secretKey: key(env, 'MURMUR_SECRET_KEY') ?? refuse('MURMUR_SECRET_KEY', KEY_RULE),
    previousSecretKey: key(env, 'MURMUR_SECRET_KEY_PREVIOUS'),
    bootstrapToken: text(env, 'MURMUR_BOOTSTRAP_TOKEN'),
    singleToken:
      token === undefined
        ? undefined
        : {
            token,
            slug: text(env, 'MURMUR_BOOTSTRAP_PUBLISHER_SLUG') ?? 'demo',
            displayName: text(env, 'MURMUR_BOOTSTRAP_PUBLISHER_NAME') ?? 'Demo Publisher',
          },
    metricsToken: text(env, 'MURMUR_METRICS_TOKEN'),
    egressAllow: (env.MURMUR_EGRESS_ALLOW ?? '').split(/[\s,]+/).filter(Boolean),
    egressProxy: url(env, 'MURMUR_EGRESS_PROXY'),
    corsOrigins: origins(env, 'MURMUR_CORS_ORIGINS'),
    a2aStrictCard: card === '1.0',
    taskQueue: text(env, 'MURMUR_TASK_QUEUE') ?? 'murmur',
    publicUrl: url(env, 'MURMUR_PUBLIC_URL'),
    temporalUiUrl: url(env, 'MURMUR_TEMPORAL_UI_URL'),
    keyGraceMs: duration(env, 'MURMUR_KEY_GRACE') ?? 3_600_000,
    retentionMs: duration(env, 'MURMUR_RETENTION'),
    stepWaitMs: duration(env, 'MURMUR_STEP_WAIT') ?? 20_000,
    approvalWaitMs: duration(env, 'MURMUR_APPROVAL_WAIT') ?? 25_000,
    hosted: {
      tasks: count(env, 'MURMUR_HOSTED_TASKS') ?? 500,
      leaseMs: duration(env, 'MURMUR_HOSTED_LEASE') ?? 20_000,
    },
    webhook: {
      timeoutMs: duration(env, 'MURMUR_WEBHOOK_TIMEOUT') ?? 60_000,
      firstRetryMs: duration(env, 'MURMUR_WEBHOOK_FIRST_RETRY') ?? 5000,
      giveUpMs: duration(env, 'MURMUR_WEBHOOK_GIVE_UP') ?? 72 * 3_600_000,
    },
    historyEvents: count(env, 'MURMUR_HISTORY_EVENTS') ?? 2000,
    logLevel,
    limits: readLimits(env),
    tracing: readTracing(env),
  };
}

export function readLimits(env: Environment): Limits {
  const entries = Object.entries(LIMITS).map(([name, limit]) => [
    name,
    count(env, limit.setting) ?? limit.default,
  ]);
  return Object.fromEntries(entries) as Limits;
}

const KEY_RULE = 'a text of 32 characters or more, such as the output of `openssl rand -hex 32`';

function refuse(name: string, rule: string): never {
  throw new MurmurError('invalid', 'bad_setting', `Set ${name} to ${rule}.`);
}

function text(env: Environment, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

function key(env: Environment, name: string): string | undefined {
  const value = text(env, name);
  return value === undefined || value.length >= 32 ? value : refuse(name, KEY_RULE);
}

function count(env: Environment, name: string): number | undefined {
  const value = text(env, name);
  if (value === undefined) return undefined;
  return /^[1-9]\d{0,14}$/.test(value) ? Number(value) : refuse(name, 'a whole number above 0');
}

function duration(env: Environment, name: string): number | undefined {
  const value = text(env, name);
  if (value === undefined) return undefined;
  return parseDuration(value) || refuse(name, 'a duration such as 30s, 10m, 2h or 7d');
}

function url(env: Environment, name: string): string | undefined {
  const value = text(env, name);
  if (value === undefined) return undefined;
  const valid = /^https?:\/\//.test(value) && URL.canParse(value);
  return valid ? value.replace(/\/+$/, '') : refuse(name, 'an http:// or https:// URL');
}

/** Capitals, a default port and a final slash are mended: no browser would send them. */
function origins(env: Environment, name: string): string[] {
  const values = (env[name] ?? '').split(/[\s,]+/).filter(Boolean);
  return values.map((value) => {
    if (value === '*') return value;
    const page = URL.parse(value);
    // Not `origin`, which is "null" for an app's own scheme, as in capacitor://localhost.
    const origin = page?.host && `${page.protocol}//${page.host}`;
    if (origin && [origin, `${origin}/`].includes(page.href) && !origin.includes('*'))
      return origin;
    const rule =
      'origins such as https://app.example.com, each with a scheme and no path or wildcard';
    return refuse(name, `${rule}; ${quote(value)} is not one`);
  });
}
