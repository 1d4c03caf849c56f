import { MurmurError, messageOf } from '../base/errors.js';
import type { Target } from './target.js';
import { SSL_MODES } from './tls.js';

/** The SQLSTATE of an error that Postgres itself raised. */
export function sqlState(error: unknown): string | undefined {
  const { severity, code } = (error ?? {}) as { severity?: string; code?: string };
  return severity === undefined ? undefined : code;
}

/** Something for the operator to mend, in one sentence. Callers of the API never see it. */
export function fault(message: string, cause?: unknown): MurmurError {
  return Object.assign(new MurmurError('unavailable', 'bad_setting', message), { cause });
}

export function poolerFault(place: string): MurmurError {
  return fault(
    `${place} is a pooler in transaction or statement mode, which breaks LISTEN and prepared ` +
      'statements: point DATABASE_URL at Postgres itself, or at a pool in session mode.',
  );
}

export function readOnlyFault(place: string, standby: boolean): MurmurError {
  return fault(
    standby
      ? `${place} is a read-only standby: point DATABASE_URL at the primary, or promote it.`
      : `${place} is read-only: turn default_transaction_read_only off for Murmur's database ` +
          'and role, or point DATABASE_URL at the primary.',
  );
}

export function offersNoTls(error: unknown): boolean {
  return messageOf(error) === 'The server does not support SSL connections';
}

/** Why a connection could not be made. */
export function connectFault(error: unknown, target: Target): MurmurError {
  if (error instanceof MurmurError) return error;
  const { place } = target;
  // OpenSSL's messages begin with addresses and end with a line break.
  const cause = (error as { reason?: string }).reason ?? messageOf(error).split('\n')[0]!;
  const state = sqlState(error);
  if (!state) {
    const other = `Cannot connect to ${place} (${cause}): start it, or correct DATABASE_URL.`;
    return fault(explainTls(error, cause, target) ?? other);
  }
  return fault(`${place} refused us (${cause}): ${adviceOnRefusal(state, cause, target)}.`, error);
}

function adviceOnRefusal(state: string, cause: string, { tls }: Target): string {
  if (state === '53300') return 'raise its connection limit, or lower MURMUR_DATABASE_CONNECTIONS';
  if (state.startsWith('57P')) return 'wait until it is up, or point DATABASE_URL at the primary';
  if (/certificate/i.test(cause)) return `it wants a TLS client certificate, so ${CLIENT_FILES}`;
  if (tls.mode === 'disable' && /no encryption|SSL (off|required)/i.test(cause)) {
    return 'if it takes only TLS, set sslmode=verify-full in DATABASE_URL';
  }
  return 'correct DATABASE_URL';
}

const CLIENT_FILES = 'give DATABASE_URL an sslcert and an sslkey that it accepts';
const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)|CERT_(SIGNATURE|UNTRUSTED)|INVALID_CA/;

function explainTls(error: unknown, cause: string, { place, tls }: Target): string | undefined {
  const { code = '', cert } = error as { code?: string; cert?: { subjectaltname?: string } };
  const certificate = `The TLS certificate of ${place}`;
  /** The way out, for a fault that `psql` would let pass in these modes. */
  const orAsPsql = (modes: string[], effect: string): string =>
    tls.stricter && modes.includes(tls.mode)
      ? `, or add uselibpqcompat=true to DATABASE_URL to ${effect}, as psql does with sslmode=${tls.mode}.`
      : '.';
  const hasAuthority = tls.tries.some((options) => options && options.ca);
  const orUnchecked = orAsPsql(
    hasAuthority ? [] : ['allow', 'prefer', 'require'],
    'leave it unchecked',
  );

  if (offersNoTls(error)) {
    if (!tls.stricter && ![...SSL_MODES, 'no-verify'].includes(tls.mode)) {
      return `${place} offers no TLS, and sslmode is misspelt: use one of ${SSL_MODES.join(', ')}.`;
    }
    const advice = 'turn ssl on there, or set sslmode=disable';
    return `${place} offers no TLS: ${advice}${orAsPsql(['allow', 'prefer'], 'go on without')}`;
  }
  if (UNTRUSTED.test(code)) {
    const advice = hasAuthority
      ? 'point sslrootcert at the authority that signed it'
      : 'add sslrootcert=/path/to/ca.pem to DATABASE_URL';
    return `${certificate} is not signed by an authority that we trust (${cause}): ${advice}${orUnchecked}`;
  }
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    const names = cert?.subjectaltname ?? cause;
    const orAnyName = hasAuthority ? orAsPsql(SSL_MODES, 'check only its signature') : orUnchecked;
    return `${certificate} is for another host (${names}): connect by a name that it has${orAnyName}`;
  }
  if (/^(CERT_|CRL_|INVALID_PURPOSE|UNABLE_TO_GET_CRL)/.test(code)) {
    return `${certificate} is not valid (${cause}): renew it, or correct this machine's clock${orUnchecked}`;
  }
  if (/^ERR_SSL_.*ALERT_.*(CERTIFICATE|UNKNOWN_CA|DECRYPT)/.test(code)) {
    return `${place} refused our TLS client certificate (${cause}): ${CLIENT_FILES}.`;
  }
  if (code.startsWith('ERR_OSSL_')) {
    return `Our TLS files cannot be used (${cause}): check sslcert, sslkey and sslpassword.`;
  }
  if (/^ERR_(SSL|TLS)_|^EPROTO$/.test(code) || /\b(SSL|TLS)\b/.test(cause)) {
    return `The TLS handshake with ${place} failed (${cause}): check the port, and that it speaks TLS 1.2 or later.`;
  }
  return undefined;
}
