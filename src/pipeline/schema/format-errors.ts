// "must match format" alone leaves a model guessing, and each guess uses up a try.

const ZONES = 'Z, or an offset such as +02:00';

const EXAMPLES: Record<string, string> = {
  date: '2030-01-31',
  time: '09:30:00Z',
  'date-time': '2030-01-31T09:30:00Z',
  'iso-time': '09:30:00',
  'iso-date-time': '2030-01-31T09:30:00',
  duration: 'P2DT1H30M',
  zoneinfo: 'Europe/Paris',
  email: 'name@example.com',
  'name-email': 'Name <name@example.com>',
  hostname: 'www.example.com',
  uri: 'https://example.com/a%20b',
  url: 'https://example.com/page',
  'uri-reference': '/a%20b?c=1',
  'uri-template': 'https://example.com/{id}',
  'multi-host-uri': 'postgres://one:5432,two:5432/name',
  ipv4: '192.0.2.1',
  ipv6: '2001:db8::1',
  ipvanyaddress: '192.0.2.1 or 2001:db8::1',
  ipv4network: '192.0.2.0/24',
  ipv6network: '2001:db8::/32',
  ipvanynetwork: '192.0.2.0/24 or 2001:db8::/32',
  'json-pointer': '/items/0/name',
  'json-pointer-uri-fragment': '#/items/0/name',
  'relative-json-pointer': '1/name',
  fraction: '3/4',
};

const DESCRIPTIONS: Record<string, string> = {
  uuid: 'hexadecimal digits in groups of 8-4-4-4-12',
  base64: 'A-Z, a-z, 0-9, + and /, padded with = to a multiple of 4 characters',
  base64url: 'only A-Z, a-z, 0-9, - and _',
  jwt: 'three base64url parts with dots between them',
  regex: 'a JavaScript regular expression',
  int32: 'an integer from -2147483648 to 2147483647',
  int64: 'an integer',
};

/** Says what is wrong where that can be told, and the form that is wanted. Never quotes the value. */
export function describeFormat(format: string, value: unknown): string {
  const kind = format
    .replace(/^idn-/, '')
    .replace(/^iri/, 'uri')
    .replace(/interface$/, 'network')
    .replace(/^byte$/, 'base64');
  // The patterns below may take quadratic time, and a longer text is far from any of these forms.
  const fault = typeof value === 'string' && value.length <= 2000 && faultOf(kind, value);
  const advice = [fault, formOf(kind)].filter(Boolean).join('; ');
  return `must match format "${format}"${advice && `: ${advice}`}`;
}

function formOf(kind: string): string | undefined {
  const version = /^uuid(\d)$/.exec(kind)?.[1];
  if (version) return `write ${DESCRIPTIONS.uuid}, the third beginning with ${version}`;
  if (EXAMPLES[kind]) return `write it like ${EXAMPLES[kind]}`;
  return DESCRIPTIONS[kind] && `write ${DESCRIPTIONS[kind]}`;
}

function faultOf(kind: string, text: string): string | undefined {
  if (text === '') return 'it is empty';
  if (text !== text.trim()) return 'it begins or ends with white space';
  switch (kind) {
    case 'date':
      return /^\d{4}-\d\d-\d\d[T ]\d/i.test(text) ? 'leave out the time' : dateFault(text);
    case 'time':
    case 'iso-time':
      return timeFault(text, kind === 'time');
    case 'date-time':
    case 'iso-date-time': {
      const [, date, time] = /^(\d{4}-\d\d-\d\d)(?:[T ](.*))?$/i.exec(text) ?? [];
      if (!date) return undefined;
      return (
        dateFault(date) ?? (time ? timeFault(time, kind === 'date-time') : 'the time is missing')
      );
    }
    case 'uri':
    case 'url':
      if (!/^[a-z][a-z\d+.-]*:/i.test(text)) return 'the scheme, such as https://, is missing';
      return kind === 'url' ? 'it must be a public http, https or ftp address' : escapeFault(text);
    case 'uri-reference':
      return escapeFault(text);
    case 'email':
      if (!text.includes('@')) return 'the @ is missing';
      return /[\s<,;]|^mailto:/.test(text) ? 'give one address, and nothing else' : undefined;
    case 'hostname':
    case 'ipv4':
      return /[:/]/.test(text) ? 'it may hold no : or /' : undefined;
  }
  return undefined;
}

function dateFault(text: string): string | undefined {
  const [, year, month, day] = (/^(\d{4})-(\d\d)-(\d\d)$/.exec(text) ?? []).map(Number);
  if (year === undefined) return undefined;
  const date = new Date(0);
  date.setUTCFullYear(year, month! - 1, day);
  const exists = date.getUTCMonth() === month! - 1 && date.getUTCDate() === day;
  return exists ? undefined : 'there is no such day';
}

function timeFault(text: string, needsZone: boolean): string | undefined {
  const [, hour, minute, second, zone] =
    /^(\d\d):(\d\d)(?::(\d\d)(?:\.\d+)?)?(.*)$/.exec(text) ?? [];
  if (hour === undefined) return undefined;
  if (Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59)
    return 'there is no such time';
  const lacksZone = needsZone && !zone;
  if (!second) return `the seconds${lacksZone ? ' and the time zone' : ''} are missing`;
  return lacksZone ? `the time zone is missing (${ZONES})` : `the time zone must be ${ZONES}`;
}

function escapeFault(text: string): string | undefined {
  const needsEscape = /[^!-~]|["<>\\^`{|}]|%(?![\da-f]{2})|[^/@]\[/i.test(text);
  return needsEscape
    ? 'it has a space or another character that must be percent-encoded'
    : undefined;
}
