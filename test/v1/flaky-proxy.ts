import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/**
 * A loopback proxy that takes each connection to the next of the gateways, and cuts it after
 * `bytesFor(number of the connection)` bytes of the reply, wherever in it that is.
 */
export async function startFlakyProxy(gatewayUrls, bytesFor) {
  const sockets = new Set();
  const proxy = { connections: 0 };
  const server = createServer((client) => {
    const at = proxy.connections++;
    const gateway = connect(new URL(gatewayUrls[at % gatewayUrls.length]).port, '127.0.0.1');
    let left = bytesFor(at);
    sockets.add(client.on('error', () => undefined).on('close', () => gateway.destroy()));
    gateway.on('error', () => undefined).on('close', () => client.end());
    client.pipe(gateway);
    gateway.on('data', (chunk) => {
      client.write(chunk.subarray(0, left));
      if ((left -= chunk.length) <= 0) gateway.destroy();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return Object.assign(proxy, {
    url: `http://127.0.0.1:${server.address().port}`,
    async close() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => server.close(resolve));
    },
  });
}
