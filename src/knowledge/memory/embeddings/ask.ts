// Asks the provider for vectors, and takes only sound ones.
import { quote } from '../../../base/wording.js';
import type { EmbeddingModel } from '../../../config/embedding-model.js';
import type { EmbedFault, EmbedOptions, MemoryContext } from './port.js';
import { storedDimensions } from './rows.js';

const MAX_DIMENSIONS = 16_384;
/** About 2,000 tokens of English, which most models take or cut by themselves. */
const MAX_CHARS = 8000;

/** The start of a text, without what providers' parsers refuse. */
export function sendable(text: string, chars = MAX_CHARS): string {
  return text.slice(0, chars).toWellFormed().replaceAll('\0', ' ');
}

export async function askForVectors(
  ctx: MemoryContext,
  model: EmbeddingModel,
  texts: string[],
  options: EmbedOptions,
): Promise<Float32Array[] | EmbedFault> {
  const given = await ctx.embed(model, texts, options);
  if (!Array.isArray(given)) return given;
  const vectors = given.map((numbers) => Float32Array.from(numbers));
  const flaw = flawOf(vectors, texts.length, await storedDimensions(ctx.db, model));
  if (flaw === undefined) return vectors;
  const message = `Provider ${quote(model.provider.id)} gave ${flaw}.`;
  return { kind: 'refused', code: 'PROVIDER_BAD_VECTORS', message };
}

function flawOf(
  vectors: Float32Array[],
  asked: number,
  stored: number | undefined,
): string | undefined {
  if (vectors.length !== asked) return `${vectors.length} vectors in place of ${asked}`;
  for (const vector of vectors) {
    const { length } = vector;
    if (length === 0 || length > MAX_DIMENSIONS) {
      return `a vector of ${length} dimensions, and 1 to ${MAX_DIMENSIONS} are allowed`;
    }
    if (stored !== undefined && length !== stored) {
      const cure = 'if its model has changed, delete the setting and give it again';
      return `a vector of ${length} dimensions, and those stored have ${stored}; ${cure}`;
    }
    if (length !== vectors[0]!.length) return 'vectors of different dimensions';
    if (!vector.every(Number.isFinite)) return 'a vector with a number that is not finite';
    if (vector.every((value) => value === 0)) return 'a vector of zeros';
  }
  return undefined;
}
