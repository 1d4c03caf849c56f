/* eslint-disable @typescript-eslint/no-require-imports -- CommonJS has no other kind. */
const { once } = require('node:events');
const { connect, createServer } = require('node:net');

/**
 * A loopback proxy to a loopback port, which fails as networks do. It is CommonJS so that both jest
 * and the chaos run can load it.
 */
exports.startTcpProxy = async function startTcpProxy(targetPort) {
  const links = new Set();
  let newcomers = 'serve';
  let lastWords;

  // Half-open sockets stay open, or a silent link would still answer a goodbye.
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    client.on('error', () => undefined);
    if (newcomers === 'refuse') return void client.resetAndDestroy();
    const link = { sockets: [client], silent: false };
    links.add(link);
    if (newcomers === 'ignore') return silence(link);
    const options = { host: '127.0.0.1', port: Number(targetPort), allowHalfOpen: true };
    const target = connect({ ...options, noDelay: true }).on('error', () => undefined);
    link.sockets.push(target);
    client.pipe(target).pipe(client);
    client.on('data', (bytes) => {
      if (!lastWords || !bytes.includes(lastWords)) return;
      lastWords = undefined;
      silence(link);
    });
    for (const [one, other] of [link.sockets, [target, client]]) {
      one.on('close', () => {
        if (link.silent) return;
        links.delete(link);
        other.destroySoon();
      });
    }
  });

  function silence(link) {
    link.silent = true;
    for (const socket of link.sockets) socket.unpipe().resume();
  }

  function cut() {
    for (const { sockets } of links) for (const socket of sockets) socket.destroy();
    links.clear();
  }

  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  return {
    port,
    address: `127.0.0.1:${port}`,
    /** The same URL, by way of this proxy. */
    url: (direct) => Object.assign(new URL(direct), { hostname: '127.0.0.1', port }).href,
    /**
     * The connections that exist lose all that is sent from here on, and neither end learns that
     * the other has closed. New ones are served, unless `newToo` is set.
     */
    silence({ newToo = false } = {}) {
      links.forEach(silence);
      if (newToo) newcomers = 'ignore';
    },
    /** The next connection whose client sends this text goes silent once it is passed on. */
    silenceAfter: (text) => void (lastWords = text),
    /** Closes every connection, silent ones too, and resets new ones. */
    refuse() {
      newcomers = 'refuse';
      cut();
    },
    /** Serves new connections again. Silent ones stay silent. */
    serve: () => void (newcomers = 'serve'),
    /** Serves new connections from another port. Those that exist stay as they are. */
    switchTo(port) {
      targetPort = port;
      newcomers = 'serve';
    },
    async close() {
      cut();
      await new Promise((resolve) => server.close(resolve));
    },
  };
};
