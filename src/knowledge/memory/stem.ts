// The Porter2 stemmer for English. It is written out here because stems are stored: Postgres's and
// the libraries' follow Snowball's revisions, after which old items would no longer be found.

/** `from:to` or `from` alone, which is taken off or, for a whole word, left as it is. */
function table(entries: string): Map<string, string> {
  const pairs = entries.split(/\s+/).map((entry) => entry.split(':'));
  return new Map(pairs.map(([from, to = '']) => [from!, to]));
}

const IRREGULAR = table(`skis:ski skies:sky dying:die lying:lie tying:tie idly:idl gently:gentl
  ugly:ugli early:earli only:onli singly:singl sky news howe atlas cosmos bias andes`);
const NOT_INFLECTED = /^(inning|outing|canning|herring|earring|proceed|exceed|succeed)$/;

const DOUBLE_SUFFIXES = table(`tional:tion enci:ence anci:ance abli:able entli:ent izer:ize
  ization:ize ational:ate ation:ate ator:ate alism:al aliti:al alli:al fulness:ful ousli:ous
  ousness:ous iveness:ive iviti:ive biliti:ble bli:ble ogi:og fulli:ful lessli:less li`);
const LONG_SUFFIXES = table(
  'tional:tion ational:ate alize:al icate:ic iciti:ic ical:ic ful ness ative',
);
const LAST_SUFFIXES = table(
  'al ance ence er ic able ible ant ement ment ent ism ate iti ous ive ize ion',
);
/** These count as suffixes only after certain letters. */
const ONLY_AFTER: Record<string, RegExp> = { ogi: /l$/, li: /[cdeghkmnrt]$/, ion: /[st]$/ };

const VOWEL = /[aeiouy]/;
const SHORT_SYLLABLE = /(^[aeiouy][^aeiouy]|[^aeiouy][aeiouy][^aeiouywxY])$/;

/** Takes a word of the letters a to z. */
export function stem(given: string): string {
  if (given.length < 3) return given;
  if (IRREGULAR.has(given)) return IRREGULAR.get(given) || given;
  // Y stands for a y that is a consonant.
  let word = given.replace(/(^|[aeiouy])y/g, '$1Y');
  // Most suffixes must lie past the word's first syllable, and some past its second.
  const first = /^(gener|commun|arsen)/.exec(word)?.[0].length ?? pastSyllable(word, 0);
  const second = pastSyllable(word, first);

  word = withoutPlural(word);
  if (NOT_INFLECTED.test(word)) return word;
  word = withoutTense(word, first).replace(/(?<=.[^aeiouy])[yY]$/, 'i');
  word = replaceSuffix(word, DOUBLE_SUFFIXES, first);
  word = replaceSuffix(word, LONG_SUFFIXES, word.endsWith('ative') ? second : first);
  word = replaceSuffix(word, LAST_SUFFIXES, second);

  const rest = word.slice(0, -1);
  const silentE = word.endsWith('e') && rest.length >= first && !SHORT_SYLLABLE.test(rest);
  return (silentE || (/(e|ll)$/.test(word) && rest.length >= second) ? rest : word).toLowerCase();
}

function pastSyllable(word: string, from: number): number {
  const at = word.slice(from).search(/[aeiouy][^aeiouy]/);
  return at < 0 ? word.length : from + at + 2;
}

function withoutPlural(word: string): string {
  if (word.endsWith('sses')) return word.slice(0, -2);
  if (/ie[ds]$/.test(word)) return word.slice(0, word.length > 4 ? -2 : -1);
  return /[^us]s$/.test(word) && VOWEL.test(word.slice(0, -2)) ? word.slice(0, -1) : word;
}

function withoutTense(word: string, first: number): string {
  const ending = /(eed|ed|ing)(ly)?$/.exec(word);
  if (!ending) return word;
  const rest = word.slice(0, ending.index);
  if (ending[1] === 'eed') return rest.length >= first ? `${rest}ee` : word;
  if (!VOWEL.test(rest)) return word;
  // `hopped` is `hop`, but `added` is `add`.
  if (/(?<!^[aeo])([bdfgmnprt])\1$/.test(rest)) return rest.slice(0, -1);
  const lostAnE = /(at|bl|iz)$/.test(rest) || (rest.length === first && SHORT_SYLLABLE.test(rest));
  return lostAnE ? `${rest}e` : rest;
}

/** Only the longest suffix that the word has is tried. */
function replaceSuffix(word: string, suffixes: Map<string, string>, earliest: number): string {
  for (let at = Math.max(word.length - 7, 0); at < word.length - 1; at++) {
    const suffix = word.slice(at);
    if (!suffixes.has(suffix)) continue;
    const rest = word.slice(0, at);
    const fits = at >= earliest && (ONLY_AFTER[suffix]?.test(rest) ?? true);
    return fits ? rest + suffixes.get(suffix) : word;
  }
  return word;
}
