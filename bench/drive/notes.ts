// Generated memory: made-up words, as common as a language's are by Zipf's law.
import type { Publishing } from '../lab/systems.js';

export interface Note {
  title?: string;
  content: string;
  external_id?: string;
  subject_id?: string;
}

export interface Writer {
  /** Of 500 bytes. */
  note(): string;
  /** Eight words, drawn as those of the notes are, of which at least two are no stop words. */
  question(): string;
}

const VOCABULARY = 50_000;
const NOTE_BYTES = 500;
const NOTES_PER_REQUEST = 1000;
/** The commonest words, which are a third of the text. Murmur and Postgres both pass them over. */
const STOP_WORDS = `the of and to a in is that for it as was with be by on not he this are or his
  from at which but have an had they`.split(/\s+/);
// No stemmer changes a word that is made of these, so both sides search for the same terms.
const SYLLABLES = [...'bdfgkmnprvz'].flatMap((first) => [...'aou'].map((vowel) => first + vowel));

/** The same seed gives the same text. */
export function zipfWriter(seed: number): Writer {
  let state = seed;
  const random = (): number => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
  let total = 0;
  const upTo = Array.from({ length: VOCABULARY }, (_, rank) => (total += 1 / (rank + 1)));

  function word(): string {
    const drawn = random() * total;
    let [low, high] = [0, VOCABULARY - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (upTo[middle]! < drawn) low = middle + 1;
      else high = middle;
    }
    const digits = [...low.toString(SYLLABLES.length)];
    const madeUp = digits.map((digit) => SYLLABLES[parseInt(digit, SYLLABLES.length)]).join('');
    return STOP_WORDS[low] ?? `${madeUp}k`;
  }

  return {
    note() {
      let text = word();
      while (text.length < NOTE_BYTES) text += ` ${word()}`;
      return text.slice(0, NOTE_BYTES);
    },
    question() {
      for (;;) {
        const words = Array.from({ length: 8 }, word);
        if (words.filter((it) => !STOP_WORDS.includes(it)).length >= 2) return words.join(' ');
      }
    },
  };
}

export async function addNotes({ http, adminToken }: Publishing, notes: Note[]): Promise<void> {
  for (let at = 0; at < notes.length; at += NOTES_PER_REQUEST) {
    const items = notes.slice(at, at + NOTES_PER_REQUEST);
    await http.post('/v1/memory/items', adminToken, { items });
  }
}

/** The best ten. */
export async function searchNotes({ http, runnerToken }: Publishing, q: string): Promise<Note[]> {
  const path = `/v1/memory/search?limit=10&q=${encodeURIComponent(q)}`;
  return (await http.get<{ items: Note[] }>(path, runnerToken)).items;
}
