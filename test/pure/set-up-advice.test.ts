import { withSetUpAdvice } from '../../src/cli/run/set-up-advice.js';
import { GatewayError } from '../../src/client/index.js';

const refused = (code) => new GatewayError('It is missing.', { status: 400, code });

test.each([
  ['SKILL_NOT_FOUND', '.murmur', /^It is missing. Start `murmur dev` in this .*skills push/],
  ['SERVER_NOT_FOUND', 'my data', /`murmur dev --data-dir 'my data'`, export .*config apply/],
  ['SKILL_NOT_FOUND', undefined, /^It is missing.$/],
])('murmur run tells how to mend %s with the data folder %s', (code, folder, words) => {
  expect(withSetUpAdvice(refused(code), folder).message).toMatch(words);
});

test('any other refusal is left as it is', () => {
  const error = refused('VALIDATION');
  expect(withSetUpAdvice(error, '.murmur')).toBe(error);
});
