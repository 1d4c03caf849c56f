import { setTimeout as sleep } from 'node:timers/promises';
import { ndcg, readCranfield } from '../drive/cranfield.js';
import { addNotes, searchNotes } from '../drive/notes.js';
import type { Lab } from '../lab/lab.js';
import { type Publishing, startMurmur } from '../lab/systems.js';
import type { Finding, Outcome } from '../report/findings.js';

interface Progress {
  embeddings: { waiting: number; refused: number; last_fault: { message: string } | null };
}

export async function relevance(lab: Lab): Promise<Outcome> {
  const { cranfield, embeddings, embeddingModel } = lab.options;
  const { notes, questions } = readCranfield(cranfield!);
  const murmur = await startMurmur(lab);
  await addNotes(murmur, notes);

  async function measure(how: string): Promise<Finding> {
    let sum = 0;
    for (const question of questions)
      sum += ndcg(question, await searchNotes(murmur, question.text));
    const detail = `${questions.length} questions, ${notes.length} abstracts`;
    return { what: `Cranfield, ${how}`, value: sum / questions.length, unit: 'nDCG@10', detail };
  }

  const findings: Finding[] = [{ ...(await measure('by words')), target: { atLeast: 0.36 } }];
  if (embeddings) {
    await embedAll(murmur, embeddings, embeddingModel);
    findings.push(await measure(`fused with ${embeddingModel}`));
  }
  return { findings };
}

/** The scenario's own time limit bounds the wait. */
async function embedAll(murmur: Publishing, url: string, model: string): Promise<void> {
  const { http, adminToken } = murmur;
  const id = 'embedder';
  const provider = { id, adapter: 'openai', base_url: url, api_key: id };
  await http.post('/v1/config/providers', adminToken, provider);
  await http.post('/v1/config/models', adminToken, { id, provider_id: id, upstream_model: model });
  await http.put('/v1/config/memory', adminToken, { embedding_model_id: id });
  for (;;) {
    const { embeddings } = await http.get<Progress>('/v1/config/memory', adminToken);
    if (embeddings.last_fault) throw new Error(embeddings.last_fault.message);
    if (embeddings.refused > 0) throw new Error(`${url} refused ${embeddings.refused} items`);
    if (embeddings.waiting === 0) return;
    await sleep(500);
  }
}
