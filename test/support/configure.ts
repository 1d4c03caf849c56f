export const PROVIDER_KEY = 'sk-made-up-provider-key-0123456789';

/** Creates or replaces one entry, and answers with it. */
export async function putConfig(api, kind, id, fields) {
  const reply = await api.send('PUT', `/v1/config/${kind}/${id}`, fields);
  if (reply.status > 201) throw new Error(`Refused with ${reply.status}: ${reply.text}`);
  return reply.body;
}

/**
 * Sets up a provider at `url`, a model and an agent, which all get the same id, and answers with
 * that id. `provider`, `model` and `agent` are further fields. A second call replaces all three.
 */
export async function configureAgent(api, url, { id = 'helper', provider, model, agent } = {}) {
  if (!url) throw new Error("Without a URL, the provider's own service would be called.");
  await putConfig(api, 'providers', id, {
    adapter: 'openai',
    base_url: url,
    api_key: PROVIDER_KEY,
    ...provider,
  });
  await putConfig(api, 'models', id, { provider_id: id, upstream_model: 'scripted', ...model });
  await putConfig(api, 'agents', id, { model_id: id, ...agent });
  return id;
}
