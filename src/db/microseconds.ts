// SQL for a time as microseconds since 1970, and back. They travel as text: a Date would lose them.

export const microsOf = (column: string): string =>
  `(extract(epoch from ${column}) * 1000000)::bigint::text`;

export const timeOf = (micros: string): string =>
  `timestamptz 'epoch' + ${micros}::bigint * interval '1 us'`;
