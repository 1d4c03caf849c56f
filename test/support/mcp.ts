import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';

/**
 * An agent on the official 1.x client, at a gateway's base URL. A refused token rejects with an
 * error whose `code` is 401. Close it when done.
 */
export async function connectMcp(url, token, path = '/mcp') {
  const client = new Client({ name: 'scripted-agent', version: '1.0.0' });
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  await client.connect(
    new StreamableHTTPClientTransport(new URL(path, url), { requestInit: { headers } }),
  );
  return {
    client,
    /** Answers with the envelope. `options` are the SDK's, such as `timeout` and `signal`. */
    call: async (name, args, options) =>
      envelopeOf(await client.callTool({ name, arguments: args }, undefined, options)),
    close: () => client.close(),
  };
}

/** The envelope of a tool result, whose three parts must agree. */
export function envelopeOf({ content, structuredContent, isError }) {
  expect(content).toEqual([{ type: 'text', text: expect.any(String) }]);
  const envelope = JSON.parse(content[0].text);
  expect(structuredContent).toEqual(envelope);
  expect(isError).toBe(!envelope.ok);
  return envelope;
}
