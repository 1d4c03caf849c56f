// A shop's MCP server, to try the helpdesk on your machine. It listens on loopback only:
//   SHOP_KEY=… PORT=3000 node shop.mjs
import { createServer } from 'node:http';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';

const { SHOP_KEY, PORT = 3000 } = process.env;
if (!SHOP_KEY) throw new Error('Set SHOP_KEY to the key that callers must send.');

const orders = new Map([
  ['1041', { item: 'Glass kettle', price: 49, days_since_delivery: 3, refunded: false }],
  ['1042', { item: 'Coffee grinder', price: 80, days_since_delivery: 45, refunded: false }],
]);

const taking = (more) => ({
  type: 'object',
  required: ['id', ...Object.keys(more)],
  properties: { id: { type: 'string', description: "The order's number." }, ...more },
});

const tools = [
  { name: 'get_order', description: 'Shows an order.', inputSchema: taking({}) },
  {
    name: 'refund_order',
    description: 'Pays the whole price back.',
    inputSchema: taking({ reason: { enum: ['damaged', 'goodwill'] } }),
  },
  // The pipeline does not allow this one, so no agent sees it.
  { name: 'delete_order', description: 'Deletes an order.', inputSchema: taking({}) },
];

function call({ params: { name, arguments: args } }) {
  const order = orders.get(args.id);
  if (!order) return { isError: true, content: [{ type: 'text', text: 'No such order.' }] };
  if (name === 'refund_order') order.refunded = true;
  if (name === 'delete_order') orders.delete(args.id);
  return { content: [{ type: 'text', text: JSON.stringify(order) }] };
}

const http = createServer(async (request, response) => {
  if (request.headers.authorization !== `Bearer ${SHOP_KEY}`) return response.writeHead(401).end();
  const server = new Server({ name: 'shop', version: '1.0.0' }, { capabilities: { tools: {} } });
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools }));
  server.setRequestHandler(CallToolRequestSchema, call);
  const transport = new StreamableHTTPServerTransport({ enableJsonResponse: true });
  response.on('close', () => server.close());
  await server.connect(transport);
  await transport.handleRequest(request, response);
});

http.listen(Number(PORT), '127.0.0.1', () => {
  console.log(`listening on http://127.0.0.1:${http.address().port}/mcp`);
});
