// The formats of ajv-formats, and the others that the drafts, zod and pydantic name.
import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import type { Format } from 'ajv';
import { fullFormats } from 'ajv-formats/dist/formats.js';

type Test = (text: string) => boolean;

// ISO 8601, which unlike RFC 3339 has a sign and fractions. pydantic writes both.
const DURATION =
  /^[-+]?P(?!$)((\d+Y)?(\d+M)?(\d+D)?(T(?=\d)(\d+H)?(\d+M)?(\d+([.,]\d+)?S)?)?|\d+W)$/;

const isIdnEmail = beyondAscii('email', 'a');

export const FORMATS: Record<string, Format> = {
  ...fullFormats,
  duration: DURATION,
  iri: beyondAscii('uri', '%20'),
  'iri-reference': beyondAscii('uri-reference', '%20'),
  'idn-email': isIdnEmail,
  'idn-hostname': (text) => !/[\s/?#%\\]/.test(text) && fits('hostname', domainToASCII(text)),
  // That of ajv-formats passes any text that has one good line, or an empty one.
  byte: isBase64,
  base64: isBase64,
  base64url: /^[\w-]*={0,2}$/,
  jwt: /^[\w-]+\.[\w-]+\.[\w-]*$/,
  ...Object.fromEntries([1, 3, 4, 5, 6, 7, 8].map((version) => [`uuid${version}`, uuid(version)])),
  ipvanyaddress: (text) => isIP(text) !== 0,
  ipv4network: withPrefix(4),
  ipv6network: withPrefix(6),
  ipvanynetwork: withPrefix(4, 6),
  ipv4interface: withPrefix(4),
  ipv6interface: withPrefix(6),
  ipvanyinterface: withPrefix(4, 6),
  'name-email': (text) => isIdnEmail((/<([^<>]*)>\s*$/.exec(text)?.[1] ?? text).trim()),
  'multi-host-uri': /^[a-z][a-z\d+.-]*:\/\//i,
  fraction: /^\s*[-+]?(\d+\/0*[1-9]\d*|(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?)\s*$/i,
  zoneinfo: isTimeZone,
  // Any text may be a path, and the files are on someone else's machine.
  path: true,
  'file-path': true,
  'directory-path': true,
};

type PlainFormat = 'email' | 'hostname' | 'uri' | 'uri-reference';

function fits(name: PlainFormat, text: string): boolean {
  const format = fullFormats[name] as RegExp | Test;
  return typeof format === 'function' ? format(text) : format.test(text);
}

/** A format that also takes characters beyond ASCII, wherever it takes `standIn`. */
function beyondAscii(name: PlainFormat, standIn: string): Test {
  return (text) => fits(name, text.replace(/[\u00a1-\uffff]+/g, standIn));
}

function isBase64(text: string): boolean {
  const joined = text.replace(/[\r\n]/g, '');
  return joined.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(joined);
}

function uuid(version: number): RegExp {
  const groups = ['x{8}', 'x{4}', `${version}x{3}`, '[89ab]x{3}', 'x{12}'];
  return new RegExp(`^(urn:uuid:)?${groups.join('-?').replaceAll('x', '[\\da-f]')}$`, 'i');
}

/** An address, which may be followed by a prefix length or, in IPv4, a netmask. */
function withPrefix(...versions: number[]): Test {
  return (text) => {
    const [address, prefix = '0', surplus] = text.split('/', 3);
    const version = isIP(address!);
    if (!versions.includes(version) || surplus !== undefined) return false;
    if (/^\d+$/.test(prefix)) return Number(prefix) <= (version === 4 ? 32 : 128);
    return version === 4 && isIP(prefix) === 4;
  };
}

function isTimeZone(timeZone: string): boolean {
  try {
    new Intl.DateTimeFormat('en', { timeZone });
    return true;
  } catch {
    return false;
  }
}
