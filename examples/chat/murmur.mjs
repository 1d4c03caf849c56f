const { MURMUR_URL, MURMUR_TOKEN } = process.env;
if (!MURMUR_URL || !MURMUR_TOKEN) {
  console.error('Set MURMUR_URL and MURMUR_TOKEN, as `murmur dev` prints them.');
  process.exit(1);
}

export const murmurUrl = MURMUR_URL.replace(/\/$/, '');

/** Calls Murmur with your own token, which no page may ever get. */
export async function post(path, body) {
  const reply = await fetch(murmurUrl + path, {
    method: 'POST',
    headers: { authorization: `Bearer ${MURMUR_TOKEN}` },
    body: JSON.stringify(body),
  }).catch(() => {
    throw new Error(`Murmur does not answer at ${murmurUrl}; is it running?`);
  });
  const answer = await reply.json();
  if (!reply.ok) throw new Error(`Murmur refused ${path}: ${answer.message}`);
  return answer;
}
