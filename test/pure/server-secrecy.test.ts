import { secrecyOf } from '../../src/knowledge/servers/secrecy.js';

const URL = 'https://code.example.com/api/mcp';
const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;

test.each([
  [{ 'X-Api-Key': 'abc' }, 'abc'],
  [{ 'X-Upstream': 'Bearer open-sesame' }, 'open-sesame'],
  [{ 'X-Upstream': 'id=a1b2c3d4e5; v=1' }, 'a1b2c3d4e5'],
  [{ 'X-Team': 'made-up-team' }, 'made-up-team'],
  [{ Authorization: basic('only-a-user:') }, 'only-a-user'],
  [{}, '/api/mcp'],
])('with %j, a result does not show %s', (headers, secret) => {
  expect(secrecyOf(URL, '', headers).usual().text(`It is ${secret}.`)).toBe('It is [redacted].');
});

test.each([
  [{ 'X-Toolsets': 'repos,issues,pull_requests' }, 'list_pull_requests'],
  [{ 'X-Toolsets': 'pull_requests' }, 'list_pull_requests'],
  [{ 'X-Readonly': 'true' }, 'true'],
  [{}, 'https://code.example.com/acme/issues/1'],
])('with %j, a result keeps %s', (headers, text) => {
  expect(secrecyOf(URL, '', headers).usual().text(text)).toBe(text);
});

test('a failure shows no setting and no host', () => {
  const { said } = secrecyOf(URL, '', { 'X-Team': 'acme' });
  expect(said('No acme at code.example.com')).toBe('No [redacted] at [redacted]');
});

test('results are still whole after many of them', () => {
  const { usual } = secrecyOf(URL, '', { 'X-Key': `http${'k'.repeat(8000)}` });
  const links = 'https://example.com/ '.repeat(2000);
  for (let at = 0; at < 20; at++) expect(usual().text(links)).toBe(links);
});
