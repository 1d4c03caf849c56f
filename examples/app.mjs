// The endpoints that review-diff.yaml and enrich-companies.yaml call, to try them on your machine:
//   PORT=3000 node app.mjs
// It listens on loopback only. A real app must also check the bearer token that Murmur sends.
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

const FILES = new Map([['cart.js', 'export const total = (prices) => prices.reduce(add, 0);\n']]);

const routes = {
  '/files/read': ({ path }) =>
    FILES.has(path) ? [200, { text: FILES.get(path) }] : [404, { message: 'No such file.' }],

  // A rule that a schema cannot hold, since it compares the result with an earlier step's.
  '/profiles/check': ({ result, input }) => {
    const { host } = new URL(input.find.website ?? result.source);
    if (new URL(result.source).host === host) return [200, { ok: true }];
    return [422, { message: `The source must be a page of ${host}.` }];
  },
};

const server = createServer(async (request, response) => {
  const [status, body] = await json(request)
    .then((sent) => routes[request.url]?.(sent) ?? [404, { message: 'No such endpoint.' }])
    .catch(({ message }) => [400, { message }]);
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
});

server.listen(Number(process.env.PORT ?? 3000), '127.0.0.1', () => {
  console.log(`listening on http://127.0.0.1:${server.address().port}`);
});
