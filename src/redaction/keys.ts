// Whether a key names a secret, a card number or a national id. A key is read as words: it must
// hold one of the names below, and its other words must not make it a fact about that thing.

/** A pattern of whole words. The spaces inside a name are optional, so `apikey` counts too. */
function anyOf(names: string): string {
  return `(?:${names
    .trim()
    .replace(/\s*,\s*/g, '|')
    .replaceAll(' ', ' ?')})`;
}

const SECRETS = anyOf(`
  pass words?, pass phrases?, pass codes?, passwds?, pwd, secrets?, credentials?, creds, jwt, otp,
  (?:api|private|secret|access|signing|encryption|ssh|auth|master|license|licence) keys?,
  (?:access|refresh|auth|api|bearer|session) tokens?, client secrets?, token,
  (?:recovery|backup|totp|mfa) codes?, security answers?, (?:seed|recovery) phrase,
  session cookies?, authorization header, connection string`);

const CARD_NUMBERS = anyOf(`
  (?:credit|debit) cards?, (?:credit card|debit card|card|cc|credit) (?:numbers?|num|no|nr),
  card (?:pan|pin|security code), primary account number, cvv, cvc`);

const NATIONAL_IDS = anyOf(`
  ssns?, social security (?:numbers?|num|no), (?:social|national) insurance (?:numbers?|no),
  national (?:id|identity|identification)(?: number)?, (?:passport|id card) (?:numbers?|num|no|id),
  drivers? licen[cs]e (?:numbers?|num|no), (?:taxpayer|government) id, itin, nino, aadhaa?r, pesel,
  personnummer, codice fiscale, cpf, curp, nric, bsn, dni`);

const NAME = new RegExp(` (${NATIONAL_IDS}|${CARD_NUMBERS}|${SECRETS})(?= )`, 'g');

/** These name one only as the whole key: not in `photo_credit` or `prior_authorization`. */
const ALONE = new RegExp(`^ ${anyOf('credit, authorization, bearer, social security')} $`);

/** As the first word, these make a key a switch or an amount: `has_password`, `max_token`. */
const LEADING = new RegExp(
  `^ ${anyOf('is, has, have, use, uses, needs, requires?, allow, enable, show, hide, num, max, min')} `,
);

/** After the name, these make a key a fact about the thing: `token_count`, `password_policy`. */
const FACT = new RegExp(
  `^${anyOf(`
    counts?, budget, limits?, usage, used, quota, total, cost, price, rate, fees?, per, length, len,
    size, types?, kind, format, names?, label, description, prefix, scopes?, status, state, policy,
    rules?, strength, required, enabled, verified, valid, present, provided, changed, expired,
    expires, expiry, expiration, ttl, lifetime, timeout, age, days, seconds, at, date, version,
    provider, issuer, brand, network, country, algorithm, attempts, question, manager, santa`)}$`,
);

/** `token` has other meanings: a piece of text, a coin, a cursor, a colour in a design system. */
const OTHER_TOKEN = anyOf(`
  page, pagination, continuation, next, sync, idempotency, stop, eos, bos, pad, unk, first, per,
  design, colou?r`);
const AFTER_TOKEN = anyOf(`
  ids?, url, uri, endpoint, symbol, address, decimals, supply, balance, amount, index, offset,
  position, window, estimate, threshold, logprobs?`);
const NOT_A_SECRET = new RegExp(
  ` ${OTHER_TOKEN} token | token ${AFTER_TOKEN} |(?:key|credentials?|card) ids? |card last (?:four )?$`,
);

/** With a space before and after each word. Digits are left out, so `token2` is `token`. */
function wordsOf(key: string): string {
  const spaced = key.replace(/([a-z])([A-Z])/g, '$1 $2').replace(/([A-Z])([A-Z][a-z])/g, '$1 $2');
  return ` ${spaced.toLowerCase()} `.replace(/[^a-z]+/g, ' ');
}

// Agents choose the keys that are read, and no name of a field is longer.
const LONGEST_KEY = 200;

export function isSensitiveKey(key: string): boolean {
  const words = wordsOf(key.slice(0, LONGEST_KEY));
  if (ALONE.test(words)) return true;
  if (LEADING.test(words)) return false;
  return [...words.matchAll(NAME)].some(({ 0: name, index }) => {
    const rest = words.slice(index + name.length);
    // In `password_for_user_name`, what follows `for` describes the user.
    const after = rest
      .split(/ (?:for|of) /)[0]!
      .trim()
      .split(' ');
    // A key is often followed by what it opens, as in `api_key_price_service`.
    const telling = /keys?$/.test(name) ? [after.at(-1)!] : [after[0]!, after.at(-1)!];
    if (telling.some((word) => FACT.test(word))) return false;
    const before = /[a-z]*$/.exec(words.slice(0, index))![0];
    return !NOT_A_SECRET.test(` ${before}${name}${rest}`);
  });
}

const REFUSED =
  / (pass(word|wd|phrase)s?|secrets?|token|ssns?|credit(card)?|credentials?|(api|private) ?keys?) /;

/**
 * Whether a sensitive key is refused in a start that has no tags. The list is closed, so that a
 * start which works keeps working: any other sensitive key is masked without being asked for.
 */
export function needsTag(sensitiveKey: string): boolean {
  return REFUSED.test(wordsOf(sensitiveKey));
}
