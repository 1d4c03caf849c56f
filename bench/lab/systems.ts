// The four systems, each as a process of its own with a database of its own.
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { definitions } from '../drive/workloads.js';
import { ROOT, type SystemName } from '../options.js';
import { type Data, type Http, openHttp } from './http.js';
import type { Lab } from './lab.js';
import type { Sql } from './servers.js';
import { type Service, startService } from './service.js';

export interface Publisher {
  runnerToken: string;
  /** One for each agent, since the rate limit is per token. */
  agentTokens(count: number): Promise<string[]>;
}

/** A running system, as one publisher sees it. */
export interface System extends Service, Publisher {
  name: string;
  http: Http;
  sql: Sql;
}

/** Murmur, as a publisher sees it that may register pipelines and make tokens. */
export interface Publishing extends System {
  adminToken: string;
}

export interface Murmur extends Publishing {
  /** The same server as another publisher sees it. */
  addPublisher(): Promise<Publishing>;
  /** A second process on the same database, without a worker. Its connections bear its name. */
  addGateway(name?: string): Promise<Service>;
}

/** Those that `--systems` names. */
export async function startSystems(lab: Lab): Promise<System[]> {
  const systems: System[] = [];
  for (const name of lab.options.systems) {
    systems.push(await (name === 'murmur' ? startMurmur(lab) : startBaseline(lab, name)));
  }
  return systems;
}

/** `murmur serve`, with only the settings that it cannot do without. */
export async function startMurmur(lab: Lab, name = 'murmur'): Promise<Murmur> {
  const { url: databaseUrl, sql } = await lab.servers.createDatabase(name);
  const bootstrapToken = randomBytes(24).toString('hex');
  const profile = lab.profileDir
    ? ['--cpu-prof', `--cpu-prof-dir=${join(lab.profileDir, name)}`]
    : [];
  const command = [join(ROOT, 'dist/src/cli/main.js'), 'serve', '--host', '127.0.0.1'];
  const settings = {
    DATABASE_URL: databaseUrl,
    TEMPORAL_ADDRESS: lab.servers.temporalAddress,
    MURMUR_TASK_QUEUE: name,
    MURMUR_SECRET_KEY: randomBytes(24).toString('hex'),
    MURMUR_BOOTSTRAP_TOKEN: bootstrapToken,
    MURMUR_EGRESS_ALLOW: '127.0.0.1/32',
  };
  const service = await startService(lab, name, [...profile, ...command], settings);
  const http = openHttp(service.url);
  lab.defer(() => http.close());
  const addPublisher = async (): Promise<Publishing> => {
    const publisher = await createPublisher(lab, http, bootstrapToken);
    return { name, ...service, ...publisher, http, sql };
  };
  const addGateway = (own = `${name}-gateway`): Promise<Service> =>
    startService(lab, own, [...command, '--no-worker'], {
      ...settings,
      DATABASE_URL: `${databaseUrl}?application_name=${own}`,
    });
  return { ...(await addPublisher()), addPublisher, addGateway };
}

async function createPublisher(
  lab: Lab,
  http: Http,
  bootstrapToken: string,
): Promise<Publisher & { adminToken: string }> {
  const slug = `bench-${randomBytes(4).toString('hex')}`;
  const { data } = await http.post<
    Data<{ admin_token: { token: string }; webhook_signing_secret: { value: string } }>
  >('/publishers', bootstrapToken, { slug, display_name: slug });
  const admin = data.admin_token.token;
  for (const definition of definitions(lab.receiver.address(data.webhook_signing_secret.value))) {
    await http.post('/pipelines', admin, definition);
  }
  const mint = async (kind: string): Promise<string> =>
    (await http.post<Data<{ token: string }>>(`/publishers/me/tokens/${kind}`, admin, {})).data
      .token;
  const agents: string[] = [];
  return {
    adminToken: admin,
    runnerToken: await mint('runner'),
    async agentTokens(count) {
      while (agents.length < count) agents.push(await mint('agent'));
      return agents.slice(0, count);
    },
  };
}

async function startBaseline(lab: Lab, name: SystemName): Promise<System> {
  const { url: databaseUrl, sql } = await lab.servers.createDatabase(name);
  const service = await startService(lab, name, [join(__dirname, `../baselines/${name}.js`)], {
    DATABASE_URL: databaseUrl,
    TEMPORAL_ADDRESS: lab.servers.temporalAddress,
    WEBHOOK_URL: lab.receiver.address(),
  });
  const http = openHttp(service.url);
  lab.defer(() => http.close());
  const agentTokens = async (count: number): Promise<string[]> => Array(count).fill('unchecked');
  return { name, ...service, http, sql, runnerToken: 'unchecked', agentTokens };
}

/** To its database: all, or those of the gateway of this name. */
export async function connectionsOf({ sql }: System, gateway?: string): Promise<number> {
  const others = await sql(
    `select from pg_stat_activity
     where datname = current_database() and backend_type = 'client backend'
       and pid <> pg_backend_pid() and application_name = coalesce($1, application_name)`,
    [gateway],
  );
  return others.length;
}
