// The forms of a vector, and the arithmetic on them.

/** Rounded to a byte for each dimension. That moves a cosine by about a thousandth. */
export interface Compact {
  values: Int8Array;
  norm: number;
}

export function bytesOf(vector: Float32Array): Buffer {
  const bytes = Buffer.alloc(vector.length * 4);
  vector.forEach((value, at) => bytes.writeFloatLE(value, at * 4));
  return bytes;
}

export function numbersOf(bytes: Buffer): number[] {
  return Array.from({ length: bytes.length / 4 }, (_, at) => bytes.readFloatLE(at * 4));
}

/** A cosine does not depend on scale, so none is kept. */
export function compactBytesOf(vector: Float32Array): Buffer {
  const largest = vector.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return Buffer.from(Int8Array.from(vector, (value) => Math.round((value / largest) * 127)).buffer);
}

export function compactOf(bytes: Buffer): Compact {
  // A copy, or it would keep alive the larger buffer that it was cut from.
  const values = new Int8Array(bytes);
  let squares = 0;
  for (let at = 0; at < values.length; at++) squares += values[at]! * values[at]!;
  return { values, norm: Math.sqrt(squares) };
}

export function unitOf(vector: Float32Array): Float64Array {
  const norm = Math.sqrt(vector.reduce((sum, value) => sum + value * value, 0));
  return Float64Array.from(vector, (value) => value / norm);
}

export function cosine(unit: Float64Array, { values, norm }: Compact): number {
  let dot = 0;
  for (let at = 0; at < unit.length; at++) dot += unit[at]! * values[at]!;
  return dot / norm;
}
