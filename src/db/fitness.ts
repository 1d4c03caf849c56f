import type { Client, QueryResult } from 'pg';
import { connect } from './connection.js';
import { fault, poolerFault, readOnlyFault } from './faults.js';
import type { Target } from './target.js';

export interface Backend {
  pid: number;
  version: number;
}

interface Facts extends Backend {
  encoding: string;
  standby: boolean;
  read_only: boolean;
}

const OLDEST_VERSION = 15;
const SECOND_CLIENT_MS = 3000;

// The first line makes a pooler that shares sessions only until they have state give us our own.
// The next two last for this query alone: a standby refuses even a read if it is serializable.
const FACTS = `
  set murmur.session = on;
  set transaction isolation level read committed;
  set local statement_timeout = 0;
  select pg_backend_pid() as pid,
         current_setting('server_version_num')::integer / 10000 as version,
         current_setting('server_encoding') as encoding,
         pg_is_in_recovery() as standby,
         current_setting('transaction_read_only')::boolean as read_only`;

/** Throws a fault if Murmur cannot work on the server at the end of this connection. */
export async function requireFitServer(client: Client, place: string): Promise<Backend> {
  const { pid, version, encoding, standby, read_only: readOnly } = await readFacts(client);
  if (version < OLDEST_VERSION) {
    throw fault(`${place} is version ${version}: use ${OLDEST_VERSION} or later.`);
  }
  if (encoding !== 'UTF8') {
    throw fault(`The database's encoding is ${encoding}: create one with ENCODING 'UTF8'.`);
  }
  if (readOnly) throw readOnlyFault(place, standby);
  return { pid, version };
}

/** A pooler greets its clients with a process id of its own making. */
export function isBehindPooler(client: Client, { pid }: Backend): boolean {
  return (client as Client & { processID?: number }).processID !== pid;
}

/**
 * Throws a fault unless two clients each keep a session of their own. A pooler that hands out the
 * session used last gives both the same one, and one that goes round gives each several.
 */
export async function requireOwnSession(first: Client, target: Target): Promise<void> {
  const pids = async (client: Client): Promise<number[]> => [
    (await readFacts(client)).pid,
    (await readFacts(client)).pid,
  ];
  const ours = await pids(first);
  // A full pool in session mode keeps a second client waiting, which proves nothing against it.
  const theirs = await connect(target, AbortSignal.timeout(SECOND_CLIENT_MS), (second) =>
    pids(second.client).finally(() => second.close()),
  ).catch((): number[] => []);
  ours.push(...(await pids(first)));
  if (new Set(ours).size > 1 || new Set(theirs).size > 1 || theirs.includes(ours[0]!)) {
    throw poolerFault(target.place);
  }
}

async function readFacts(client: Client): Promise<Facts> {
  const results = (await client.query(FACTS)) as unknown as QueryResult<Facts>[];
  return results.at(-1)!.rows[0]!;
}
