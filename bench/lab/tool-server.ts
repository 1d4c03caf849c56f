// An MCP server with 200 tools, of the size that a code host's or a help desk's have.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import type { Lab } from './lab.js';

export const THINGS = `issue comment label milestone branch release webhook project board sprint
  ticket customer contact company deal invoice payment refund subscription coupon product price
  order shipment warehouse supplier document folder page calendar meeting task reminder channel
  message user team role report dashboard`.split(/\s+/);

const text = (description: string): object => ({ type: 'string', description });

function toolsFor(thing: string): object[] {
  const id = text(`The id of the ${thing}, as list_${thing}s gives it.`);
  const state = { ...text('Its state.'), enum: ['open', 'pending', 'closed', 'archived'] };
  const fields = {
    title: text(`A short name for the ${thing}.`),
    body: text('Longer text, in Markdown.'),
    owner_id: text(`The user who is responsible for the ${thing}.`),
    tags: { type: 'array', items: { type: 'string' }, description: 'Replaces all its tags.' },
  };
  const tool = (name: string, description: string, required: string[], more: object): object => ({
    name,
    description,
    inputSchema: {
      type: 'object',
      required: ['workspace', ...required],
      properties: { workspace: text('The slug of the workspace, such as acme.'), ...more },
    },
  });
  return [
    tool(`list_${thing}s`, `Lists the ${thing}s of a workspace, newest first, in pages.`, [], {
      state,
      query: text(`Only ${thing}s with these words in their title or body.`),
      cursor: text('The next_cursor of the page before.'),
      limit: { type: 'integer', minimum: 1, maximum: 100, description: '30 by default.' },
    }),
    tool(`get_${thing}`, `Gets one ${thing} with all its fields and its history.`, ['id'], { id }),
    tool(`create_${thing}`, `Creates a ${thing} and notifies its owner.`, ['title'], fields),
    tool(`update_${thing}`, `Changes a ${thing}. Fields left out stay as they are.`, ['id'], {
      id,
      state,
      ...fields,
    }),
    tool(`delete_${thing}`, `Deletes a ${thing} for good. To keep it, archive it.`, ['id'], { id }),
  ];
}

/** Answers with its URL. Every call gives the same small result. */
export async function startToolServer(lab: Lab): Promise<string> {
  const tools = THINGS.flatMap(toolsFor);
  const http = createServer((req, res) => {
    const server = new Server({ name: 'suite', version: '1' }, { capabilities: { tools: {} } });
    server.setRequestHandler(ListToolsRequestSchema, () => ({ tools }));
    server.setRequestHandler(CallToolRequestSchema, () => ({
      content: [{ type: 'text', text: '{"id":"in_1042","state":"pending"}' }],
    }));
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    server
      .connect(transport)
      .then(() => transport.handleRequest(req, res))
      .catch(lab.fail);
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  lab.defer(() => http.close().closeAllConnections());
  return `http://127.0.0.1:${(http.address() as AddressInfo).port}/mcp`;
}
