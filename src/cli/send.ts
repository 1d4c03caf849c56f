import { MurmurError } from '../base/errors.js';
import { GatewayError } from '../client/error.js';
import { type ClientOptions, gatewayOf, type Request, request } from '../client/http.js';
import { printWarning } from './client-action.js';
import { gatewayFetch } from './gateway-fetch.js';

/** A request that the typed client has no method for. A refusal keeps the gateway's words. */
export async function send<Reply extends object>(
  { url, token }: ClientOptions,
  method: string,
  path: string,
  body?: object,
): Promise<Reply> {
  try {
    const gateway = gatewayOf({
      url,
      token,
      fetch: gatewayFetch(url, process.env),
      onWarning: printWarning,
    });
    return await request<Reply>(gateway, { method, path, body } as Request);
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    throw new MurmurError('invalid', error.code, error.message, { problems: error.problems });
  }
}
