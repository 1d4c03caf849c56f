import type { Connection } from './connection.js';
import type { Target } from './target.js';

export type Purpose = 'pool' | 'listener' | 'migration';

/** A connection to a server that is fit for Murmur, set up for its purpose and watched. */
export interface Session extends Connection {
  purpose: Purpose;
  tag: number;
  /** Set by whoever works on it. One that is not busy may be replaced at any time. */
  busy: boolean;
  /** It is as old as one that went bad: finish what is under way, and close it. */
  retired: boolean;
}

// A database or a role can have other defaults for all of these.
const ALWAYS = {
  // Each change takes a lock, and must then see what the lock's last holder wrote.
  default_transaction_isolation: 'read committed',
  // What the driver can read, and our SQL is written for.
  client_encoding: 'UTF8',
  datestyle: 'ISO, MDY',
  intervalstyle: 'postgres',
  bytea_output: 'hex',
  extra_float_digits: '1',
  standard_conforming_strings: 'on',
  array_nulls: 'on',
  transform_null_equals: 'off',
  // With these the server lets go of a client that has vanished, and of its locks.
  idle_in_transaction_session_timeout: '30s',
  idle_session_timeout: '30s',
  tcp_keepalives_idle: '10',
  tcp_keepalives_interval: '5',
  tcp_keepalives_count: '4',
  tcp_user_timeout: '30s',
};

const BY_PURPOSE: Record<Purpose, Record<string, string>> = {
  pool: {
    // A plan that is cached while a table is nearly empty would go on scanning all of it as a
    // fan-out fills it, until autovacuum next looks. Every query here is written for an index.
    enable_seqscan: 'off',
    jit: 'off',
    timezone: 'UTC',
    // Longer than the pool keeps an idle connection.
    idle_session_timeout: '10min',
  },
  listener: { jit: 'off' },
  // No time zone: applied migrations are ordered by their local time, so it must stay as it was.
  migration: {},
};

/** The statements that make a session behave the same on every server. */
export function sessionSettings(purpose: Purpose, version: number, target: Target): string {
  // A limit that is meant for Murmur, since its own URL sets it, stays.
  const limits = ['statement_timeout', 'lock_timeout']
    .concat(version >= 17 ? ['transaction_timeout'] : [])
    .filter((name) => !target.sets(name))
    .map((name) => [name, '0']);
  return [...limits, ...Object.entries({ ...ALWAYS, ...BY_PURPOSE[purpose] })]
    .map(([name, value]) => `set ${name} = '${value}'`)
    .join('; ');
}
