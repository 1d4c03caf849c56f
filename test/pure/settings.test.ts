import { readSettings } from '../../src/base/settings.js';

const needed = { DATABASE_URL: 'postgres://localhost/murmur', MURMUR_SECRET_KEY: 'k'.repeat(32) };

test.each([
  ['DATABASE_URL', ''],
  ['MURMUR_SECRET_KEY', 'short'],
  ['MURMUR_SECRET_KEY_PREVIOUS', 'short'],
  ['MURMUR_MAX_RESULT_BYTES', '5MB'],
  ['MURMUR_MAX_DEPTH', '0'],
  ['MURMUR_RETENTION', '30 days'],
  ['MURMUR_PUBLIC_URL', 'murmur.example.com'],
  ['MURMUR_LOG_LEVEL', 'loud'],
])('%s=%j is refused by name', (name, value) => {
  expect(() => readSettings({ ...needed, [name]: value })).toThrow(`Set ${name} to`);
});

test('an empty variable is unset, and stray spaces and slashes do not count', () => {
  const settings = readSettings({
    ...needed,
    MURMUR_TOKEN: '',
    MURMUR_RETENTION: '30d\r',
    MURMUR_PUBLIC_URL: 'https://murmur.example.com/',
    MURMUR_EGRESS_ALLOW: '10.0.0.0/8, fd00::/8,',
  });
  expect(settings).toMatchObject({
    singleToken: undefined,
    retentionMs: 30 * 86_400_000,
    publicUrl: 'https://murmur.example.com',
    egressAllow: ['10.0.0.0/8', 'fd00::/8'],
  });
});
