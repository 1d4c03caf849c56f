import type { ProtocolErrorCode } from '@modelcontextprotocol/server';

/** A JSON-RPC request without its id. */
export interface RpcRequest {
  method: string;
  params?: Record<string, unknown>;
}

export interface RpcError {
  code: ProtocolErrorCode;
  message: string;
  data?: unknown;
}

export type RpcAnswer = { result: Record<string, unknown> } | { error: RpcError };

/** The part of a transport that both SDKs need. */
interface Transport {
  start(): Promise<void>;
  close(): Promise<void>;
  send(message: object): Promise<void>;
  onmessage?(message: object): void;
}

/** Carries all clients' requests to one long-lived SDK server, each with a `Context` of its own. */
export interface Line<Context> {
  transport: Transport;
  ask(request: RpcRequest, context: Context): Promise<RpcAnswer>;
  /** For the server's handlers, by the id that they were given. */
  contextOf(id: string | number): Context;
}

// The SDKs' own stateless transports want a server and a web Request and Response for each call,
// which costs more than the call. Clients' ids collide, so the server sees ids of ours.
export function openLine<Context>(): Line<Context> {
  const open = new Map<unknown, { context: Context; resolve(answer: RpcAnswer): void }>();
  let lastId = 0;
  const transport: Transport = {
    start: () => Promise.resolve(),
    close: () => Promise.resolve(),
    send(message) {
      const answer = message as RpcAnswer & { id: unknown };
      open
        .get(answer.id)
        ?.resolve('error' in answer ? { error: answer.error } : { result: answer.result });
      open.delete(answer.id);
      return Promise.resolve();
    },
  };
  return {
    transport,
    ask: ({ method, params }, context) =>
      new Promise((resolve) => {
        open.set(++lastId, { context, resolve });
        transport.onmessage!({ jsonrpc: '2.0', id: lastId, method, ...(params && { params }) });
      }),
    contextOf: (id) => open.get(id)!.context,
  };
}
