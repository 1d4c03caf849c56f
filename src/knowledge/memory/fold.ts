/** Letters that Unicode does not take apart into a plain letter and an accent. */
const PLAIN: Record<string, string> = {
  æ: 'ae',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ł: 'l',
  ø: 'o',
  œ: 'oe',
  ŧ: 't',
  þ: 'th',
  ς: 'σ',
};
const NOT_PLAIN = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');

// Accents, Hebrew and Arabic vowel points, and what is never drawn. Other marks, such as the
// vowels of Thai and Hindi and the voicing of kana, make another word and so stay.
const BLOCKS = String.raw`[\0-\u06ff\u1d00-\u2100]`;
const IGNORED = new RegExp(String.raw`[[\p{M}&&${BLOCKS}]\u0640\p{DI}]`, 'gv');

// Normalising sorts a letter's marks, which takes quadratic time.
const PILE_OF_MARKS = /([\p{M}ﾞﾟ]{16})[\p{M}ﾞﾟ]+/gu;

/** One spelling for all that differ only in case, accents, width or Unicode form. */
export function fold(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase();
  return (
    text
      .replace(PILE_OF_MARKS, '$1')
      .normalize('NFKD')
      .replace(IGNORED, '')
      // By way of upper case, ß becomes ss and ı becomes i.
      .toLowerCase()
      .toUpperCase()
      .toLowerCase()
      .replace(NOT_PLAIN, (letter) => PLAIN[letter]!)
      .normalize('NFC')
  );
}
