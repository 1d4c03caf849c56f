import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readTemporalTarget } from '../../src/app/temporal.js';

const root = mkdtempSync(join(tmpdir(), 'murmur-homes-'));
afterAll(() => rmSync(root, { recursive: true }));

const CONFIG = process.platform === 'darwin' ? 'Library/Application Support' : '.config';
const PROFILES = `
  [profile.default]
  address = "127.0.0.1:1"
  [profile.staging]
  address = "127.0.0.1:2"
  namespace = "staging"`;

function homeWith(toml) {
  const HOME = mkdtempSync(join(root, 'home-'));
  mkdirSync(join(HOME, CONFIG, 'temporalio'), { recursive: true });
  writeFileSync(join(HOME, CONFIG, 'temporalio/temporal.toml'), toml);
  return { HOME };
}

test.each([
  [PROFILES, {}, '127.0.0.1:1', 'default'],
  [PROFILES, { TEMPORAL_PROFILE: '' }, '127.0.0.1:1', 'default'],
  [PROFILES, { TEMPORAL_PROFILE: 'staging' }, '127.0.0.1:2', 'staging'],
  [PROFILES, { TEMPORAL_PROFILE: 'staging', TEMPORAL_ADDRESS: '[::1]:3' }, '[::1]:3', 'staging'],
  ['', { TEMPORAL_ADDRESS: '127.0.0.1:3' }, '127.0.0.1:3', 'default'],
])('the default config file is read (%#)', (toml, env, address, namespace) => {
  const target = readTemporalTarget({ ...homeWith(toml), ...env });
  expect(target).toMatchObject({ namespace, connection: { address } });
});

test('a home that is no folder has no config file', () => {
  const target = readTemporalTarget({ HOME: '/dev/null', TEMPORAL_ADDRESS: '127.0.0.1:3' });
  expect(target.connection.address).toBe('127.0.0.1:3');
});

test('a profile that is missing is named', () => {
  const env = { ...homeWith(PROFILES), TEMPORAL_PROFILE: 'prod' };
  expect(() => readTemporalTarget(env)).toThrow(/temporal\.toml.*Profile 'prod' not found/);
});

test('a broken file is named, and not quoted', () => {
  const env = homeWith('[profile.default]\napi_key = "made-up-key');
  expect(() => readTemporalTarget(env)).toThrow(/^(?![^]*made-up).*temporal\.toml.*Invalid TOML/);
});
