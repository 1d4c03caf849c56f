import { check, register } from './schemas.js';

test.each([
  ['date-time', '2031-05-06T07:08:09', 'the time zone is missing'],
  ['date-time', '2031-05-06T07:08', 'the seconds and the time zone are missing'],
  ['date-time', '2031-05-06T07:08Z', 'the seconds are missing'],
  ['date-time', '2031-05-06', 'the time is missing'],
  ['date-time', '2031-05-06T07:08:09 CET', 'the time zone must be Z, or an offset'],
  ['date-time', '2031-02-29T07:08:09Z', 'there is no such day'],
  ['date-time', '2031-05-06T24:00:00Z', 'there is no such time'],
  ['date-time', 'tomorrow', 'write it like 2030-01-31T09:30:00Z'],
  ['date', '2031-05-06T07:08:09Z', 'leave out the time'],
  ['date', '06/05/2031', 'write it like 2030-01-31'],
  ['time', '07:08:09', 'the time zone is missing'],
  ['uri', 'example.org/a', 'the scheme, such as https://, is missing'],
  ['uri', 'https://example.org/prüfen', 'percent-encoded'],
  ['email', 'Sales <sales@example.org>', 'give one address'],
  ['email', 'sales@example.org\n', 'white space'],
  ['uuid', '', 'it is empty; write hexadecimal digits'],
])('a %s of %j is told: %s', (format, value, advice) => {
  const problems = check({ format }, JSON.stringify(value));
  expect(problems).toEqual([expect.stringContaining(`must match format "${format}": `)]);
  expect(problems[0]).toContain(advice);
});

test.each([
  ...['date', 'time', 'date-time', 'iso-time', 'iso-date-time', 'duration', 'zoneinfo', 'fraction'],
  ...['email', 'idn-email', 'name-email', 'hostname', 'idn-hostname', 'url', 'multi-host-uri'],
  ...['uri', 'iri', 'uri-reference', 'uri-template', 'ipv4', 'ipv6', 'ipvanyaddress'],
  ...['ipv4network', 'ipv6interface', 'ipvanynetwork', 'json-pointer', 'relative-json-pointer'],
])('the form that is shown for %s fits it', (format) => {
  const [, examples] = /write it like (.*)$/.exec(check({ format }, '"{ ^"')[0]!)!;
  for (const example of examples!.split(' or ')) {
    expect(check({ format }, JSON.stringify(example))).toEqual([]);
  }
});

test.each([
  ['duration', '-P1DT0.5S', 'P'],
  ['uuid4', '7c1d9a52-03be-4f68-a1c7-5e92d0b4f311', '7c1d9a52-03be-1f68-a1c7-5e92d0b4f311'],
  ['ipv4network', '10.1.0.0/16', '10.1.0.0/33'],
  ['ipv6interface', 'fd00::1/64', '10.1.0.1/16'],
  ['base64', 'bXVy\nbQ==', 'bXVybQ'],
  ['byte', 'bXVy', 'not base64!\n'],
  ['base64url', 'a-_b', 'a+/b'],
  ['jwt', 'a.b.c', 'a.b'],
  ['iri', 'https://example.org/prüfen', 'prüfen'],
  ['idn-email', 'büro@example.org', 'büro'],
  ['idn-hostname', 'bücher.example', 'bücher.example/a'],
  ['zoneinfo', 'Asia/Tokyo', 'Asia/Nowhere'],
])('%s takes %j and not %j', (format, good, bad) => {
  const { warnings, passes } = register({ format });
  expect(warnings).toEqual([]);
  expect([good, bad].map((value) => passes(JSON.stringify(value)))).toEqual([true, false]);
});
