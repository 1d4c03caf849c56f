import { MurmurError } from '../../base/errors.js';
import { type JsonText, raw, type RawJson } from '../../base/json-text.js';
import { streamChat } from '../chat-stream.js';
import type { Call, Reply } from '../route.js';
import { a2aError } from './errors.js';
import type { A2aCall } from './exchange.js';
import { markFinal } from './legacy.js';
import { readRequest } from './request.js';
import { type Outcome, throughRouter } from './routers.js';

/** Answers a request whose token has been checked. */
export async function serveA2a(given: Call<{ subject_id?: string }>): Promise<Reply | undefined> {
  const { call, body } = readRequest(given);
  const outcome = await throughRouter(call, body).catch((error: unknown) => {
    if (call.res.headersSent) takeBack(call, error);
    throw error;
  });
  return 'stream' in outcome ? sendStream(call, outcome) : sendWhole(call, outcome);
}

/** A send that has kept its client waiting has said 200, and only JSON-RPC has errors under that. */
function takeBack({ req, res, requestId, address }: A2aCall, error: unknown): void {
  if (error instanceof MurmurError && address.operation === undefined) {
    res.end(JSON.stringify(a2aError(error, req, requestId).body));
  } else res.destroy();
}

function sendWhole(
  { res }: A2aCall,
  { status, body, reachedHandler }: Extract<Outcome, { status: number }>,
): Reply | undefined {
  if (!reachedHandler) throw undecodable(body);
  if (res.headersSent) return void res.end(body);
  return body === undefined ? void res.writeHead(status).end() : { status, body: raw(body) };
}

/** The router has refused the request, in one of its envelopes. */
function undecodable(body: JsonText = '{}'): MurmurError {
  const envelope = JSON.parse(body) as { message?: string; error?: { message: string } };
  const cause = (envelope.error ?? envelope).message?.replace(/\.$/, '');
  return new MurmurError('invalid', 'bad_request', `This is not a request of A2A's: ${cause}.`);
}

function sendStream(
  call: A2aCall,
  { stream, encode }: Extract<Outcome, { stream: unknown }>,
): Promise<undefined> {
  const { isLegacy, operation } = call.address;
  return streamChat(call, {
    runId: stream.runId,
    async *events(signal) {
      for await (const events of stream.events(signal)) {
        const encoded: RawJson[] = [];
        for (const event of events) {
          const json = await encode(event);
          const isPause = event.statusUpdate?.status.state === 'TASK_STATE_INPUT_REQUIRED';
          encoded.push(raw(isLegacy && isPause ? markFinal(json) : json));
        }
        yield encoded;
      }
    },
    // On HTTP+JSON the connection is cut, which its clients show as an error too.
    lastWords: (error) =>
      operation === undefined ? [a2aError(error, call.req, call.requestId).body] : undefined,
  });
}
