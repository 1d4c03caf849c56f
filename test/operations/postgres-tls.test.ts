import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generate } from 'selfsigned';
import { connect } from '../../src/db/connection.js';
import { readTarget } from '../../src/db/target.js';
import { startPostgres } from '../../src/embedded/postgres.js';
import { connections, migrateAside } from '../support/databases.js';
import { eventually } from '../support/eventually.js';
import { query } from '../support/stack.js';

const folder = fs.mkdtempSync(join(tmpdir(), 'murmur-tls-'));
const file = (name) => join(folder, name);
const HBA = `
  hostssl   all tls_only   127.0.0.1/32 trust
  hostnossl all plain_only 127.0.0.1/32 trust
  hostssl   all certified  127.0.0.1/32 cert
  host      all murmur     127.0.0.1/32 scram-sha-256`;
let postgres;
let authority;

async function certificate(name, commonName, options) {
  const made = await generate([{ name: 'commonName', value: commonName }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - 2 * 86_400_000),
    ...options,
  });
  fs.writeFileSync(file(`${name}.crt`), made.cert);
  fs.writeFileSync(file(`${name}.key`), made.private);
  return { cert: made.cert, key: made.private };
}

/** Gives the server a certificate for `localhost`, which 127.0.0.1 does not match. */
async function serveCertificate(options = {}) {
  const extensions = [{ name: 'subjectAltName', altNames: [{ type: 2, value: 'localhost' }] }];
  const { cert, key } = await certificate('server', 'db', {
    ca: authority,
    extensions,
    ...options,
  });
  const data = file('postgres/data');
  const { uid, gid } = fs.statSync(data);
  const files = { 'server.crt': cert, 'server.key': key, 'ca.crt': authority.cert };
  for (const [name, text] of Object.entries({ ...files, 'pg_hba.conf': HBA })) {
    fs.writeFileSync(join(data, name), text, { mode: 0o600 });
    fs.chownSync(join(data, name), uid, gid);
  }
  await query(postgres.url, 'select pg_reload_conf()');
}

/** `user@host?query` on our server, or on the one without TLS. Files are named from the folder. */
function urlOf(spec) {
  const [, username, hostname, search] = /^(?:(\w+)@)?(\w*)\??(.*)$/.exec(spec);
  const url = new URL(hostname === 'plain' ? process.env.TEST_POSTGRES_URL : postgres.url);
  if (hostname === 'localhost') url.hostname = hostname;
  if (username) url.username = username;
  url.search = search.replaceAll(/\w+\.(crt|key)/g, (name) => encodeURIComponent(file(name)));
  return url.href;
}

/** 'TLS', 'plain', or the message that says why neither. */
async function outcome(spec, env = {}) {
  try {
    return await connect(
      readTarget(urlOf(spec), env),
      new AbortController().signal,
      async (made) => {
        const { rows } = await made.client
          .query('select ssl from pg_stat_ssl where pid = pg_backend_pid()')
          .finally(made.close);
        return rows[0].ssl ? 'TLS' : 'plain';
      },
    );
  } catch (error) {
    return error.message;
  }
}

beforeAll(async () => {
  const extensions = [{ name: 'basicConstraints', cA: true, critical: true }];
  authority = await certificate('ca', 'Our authority', { extensions });
  const other = await certificate('other', 'Another authority', { extensions });
  await certificate('client', 'certified', { ca: authority });
  await certificate('stranger', 'certified', { ca: other });
  fs.writeFileSync(file('empty.crt'), '');
  fs.mkdirSync(file('.postgresql'));
  fs.copyFileSync(file('ca.crt'), file('.postgresql/root.crt'));
  postgres = await startPostgres({ folder: file('postgres') });
  await query(postgres.url, 'create user tls_only; create user plain_only; create user certified');
  await query(postgres.url, `alter system set ssl_ca_file = 'ca.crt'`);
  await query(postgres.url, 'alter system set ssl = on');
  await serveCertificate();
  await eventually(async () => expect(await outcome('tls_only@')).toBe('TLS'));
});

afterAll(async () => {
  await postgres?.stop();
  fs.rmSync(folder, { recursive: true });
});

const PSQL = 'uselibpqcompat=true';
const UNTRUSTED = /^The TLS certificate of .* is not signed by an authority that we trust/;
const SAYS_WHAT_TO_ADD = /add sslrootcert=\/path\/to\/ca.pem .*, or add uselibpqcompat=true/;

test.each([
  // With no mode, as psql's default.
  ['', /^TLS$/],
  ['plain', /^plain$/],
  ['plain_only@', /^plain$/],
  ['?sslmode=disable', /^plain$/],
  ['tls_only@?sslmode=disable', /no encryption.*set sslmode=verify-full/],

  // What the driver has always checked stays checked, and the message says how to have less.
  ['?sslmode=allow', SAYS_WHAT_TO_ADD],
  ['?sslmode=prefer', SAYS_WHAT_TO_ADD],
  ['?sslmode=require', SAYS_WHAT_TO_ADD],
  ['?sslmode=verify-ca', /add sslrootcert=\S+ to DATABASE_URL\.$/],
  ['?sslmode=verify-full', /add sslrootcert=\S+ to DATABASE_URL\.$/],
  ['?ssl=true', UNTRUSTED],
  ['?sslmode=required', UNTRUSTED],
  ['?sslrootcert=other.crt', /point sslrootcert at the authority that signed it\.$/],
  ['?sslmode=verify-ca&sslrootcert=ca.crt', /another host \(DNS:localhost\).*add uselibpqcompat/],
  ['?sslmode=verify-full&sslrootcert=ca.crt', /another host.*a name that it has\.$/],
  ['localhost?sslmode=require&sslrootcert=ca.crt', /^TLS$/],
  ['localhost?sslmode=verify-full&sslrootcert=ca.crt&sslnegotiation=direct', /^TLS$/],
  ['plain?sslmode=prefer', /offers no TLS.*sslmode=disable, or add uselibpqcompat=true/],
  ['plain?sslmode=require', /offers no TLS.*sslmode=disable\.$/],
  ['plain?sslmode=disabled', /sslmode is misspelt/],
  ['?sslmode=no-verify', /^TLS$/],
  ['?ssl=0', /^plain$/],

  // Exactly as psql.
  [`?${PSQL}&sslmode=allow`, /^plain$/],
  [`tls_only@?${PSQL}&sslmode=allow`, /^TLS$/],
  [`?${PSQL}&sslmode=prefer`, /^TLS$/],
  [`plain?${PSQL}&sslmode=prefer`, /^plain$/],
  [`?${PSQL}&sslmode=prefer&sslrootcert=other.crt`, /^plain$/],
  [`tls_only@?${PSQL}&sslmode=prefer&sslrootcert=other.crt`, UNTRUSTED],
  [`?${PSQL}&sslmode=require`, /^TLS$/],
  [`plain?${PSQL}&sslmode=require`, /offers no TLS/],
  [`?${PSQL}&sslmode=require&sslrootcert=other.crt`, UNTRUSTED],
  [`?${PSQL}&sslmode=verify-ca`, /needs an authority: add sslrootcert/],
  [`?${PSQL}&sslmode=verify-ca&sslrootcert=ca.crt`, /^TLS$/],
  [`?${PSQL}&sslmode=verify-ca&sslrootcert=other.crt`, UNTRUSTED],
  [`?${PSQL}&sslmode=verify-full&sslrootcert=ca.crt`, /another host/],

  // Files.
  ['localhost?sslrootcert=system', UNTRUSTED],
  ['localhost?sslrootcert=system&sslmode=require', /set sslmode=verify-full/],
  ['?sslrootcert=missing.crt', /that sslrootcert names cannot be read \(ENOENT/],
  ['?sslrootcert=empty.crt', /not in PEM format/],
  ['certified@localhost?sslrootcert=ca.crt&sslcert=client.crt&sslkey=client.key', /^TLS$/],
  ['certified@localhost?sslrootcert=ca.crt', /wants a TLS client certificate/],
  [
    'certified@localhost?sslrootcert=ca.crt&sslcert=stranger.crt&sslkey=stranger.key',
    /TLS client certificate/,
  ],
  [
    'certified@localhost?sslrootcert=ca.crt&sslcert=client.crt&sslkey=stranger.key',
    /^Our TLS files cannot be used/,
  ],
])('%s gives %s', async (spec, expected) => {
  expect(await outcome(spec)).toMatch(expected);
});

test.each([
  ['', { PGSSLMODE: 'disable' }, /^plain$/],
  ['', { PGSSLMODE: 'allow' }, /^plain$/],
  ['', { PGSSLMODE: 'require' }, SAYS_WHAT_TO_ADD],
  ['', { PGSSLMODE: 'verify_full' }, /^Set PGSSLMODE to one of/],
  ['', { PGSSLROOTCERT: file('missing.crt') }, /^TLS$/],
  [`?${PSQL}`, { PGSSLMODE: 'require' }, /^TLS$/],
  ['?sslmode=disable', { PGSSLMODE: 'require' }, /^plain$/],
  ['localhost', { PGSSLMODE: 'verify-full', PGSSLROOTCERT: file('ca.crt') }, /^TLS$/],
  ['localhost?sslrootcert=system', { SSL_CERT_FILE: file('ca.crt') }, /^TLS$/],
  ['?sslrootcert=system', { SSL_CERT_FILE: file('ca.crt') }, /another host/],
  [`?${PSQL}&sslmode=verify-ca`, { HOME: folder }, /^TLS$/],
])('%s with %j gives %s', async (spec, env, expected) => {
  expect(await outcome(spec, env)).toMatch(expected);
});

test('migrations, the pool and the listener connect alike, and the log names an expiry', async () => {
  const url = urlOf(`?${PSQL}&sslmode=verify-ca&sslrootcert=ca.crt`);
  await migrateAside(url);
  const { db, logs, close } = await connections(url);
  const ours = `from pg_stat_activity join pg_stat_ssl using (pid) where application_name = 'murmur'`;
  try {
    await eventually(async () =>
      expect(await db.query(`select ssl ${ours}`)).toEqual([{ ssl: true }, { ssl: true }]),
    );
    await serveCertificate({ notAfterDate: new Date(Date.now() - 86_400_000) });
    await eventually(async () => {
      await query(postgres.url, `select pg_terminate_backend(pid) ${ours}`);
      expect(logs).toContainEqual(expect.stringMatching(/TLS certificate .* has expired.*renew/));
    });
    await expect(db.query('select')).rejects.toMatchObject({ kind: 'unavailable' });
  } finally {
    await close();
  }
});
