import { once } from 'node:events';
import { request } from 'node:http';
import { text as readText } from 'node:stream/consumers';

/** A POST to /mcp with exactly these headers: `fetch` adds an Accept and will not set a Host. */
export async function post({ url, token }, body, headers = {}, signal) {
  const req = request(`${url}/mcp`, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}`, ...headers },
    agent: false,
    signal,
  });
  req.end(typeof body === 'string' ? body : JSON.stringify(body));
  const [res] = await once(req, 'response');
  const text = await readText(res);
  return { status: res.statusCode, headers: res.headers, text, body: text && JSON.parse(text) };
}

export const rpc = (method, params, id = 1) => ({ jsonrpc: '2.0', id, method, params });

export const toolCall = (name, args, id) => rpc('tools/call', { name, arguments: args }, id);

/** A request of revision 2026-07-28, and its headers. */
export function in2026({ method, params, ...message }, revision = '2026-07-28') {
  const _meta = {
    'io.modelcontextprotocol/protocolVersion': revision,
    'io.modelcontextprotocol/clientInfo': { name: 'scripted-host', version: '1.0.0' },
    'io.modelcontextprotocol/clientCapabilities': {},
  };
  const headers = {
    'mcp-protocol-version': revision,
    'mcp-method': method,
    ...(params?.name && { 'mcp-name': params.name }),
  };
  return [{ ...message, method, params: { ...params, _meta } }, headers];
}
