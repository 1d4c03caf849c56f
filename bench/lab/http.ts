import { Pool } from 'undici';

/** Keep-alive connections to one server. Closing it abandons the requests under way. */
export interface Http {
  get<Reply>(path: string, token: string): Promise<Reply>;
  post<Reply>(path: string, token: string, body: object): Promise<Reply>;
  put<Reply>(path: string, token: string, body: object): Promise<Reply>;
  delete(path: string, token: string): Promise<unknown>;
  close(): Promise<void>;
}

export interface Data<T> {
  data: T;
}

/** Any reply but a success is an error: the benchmark retries nothing. */
export function openHttp(url: string, extraHeaders: Record<string, string> = {}): Http {
  const pool = new Pool(url);

  async function call<Reply>(
    path: string,
    token: string,
    body?: object,
    method = body ? 'POST' : 'GET',
  ): Promise<Reply> {
    const headers: Record<string, string> = { authorization: `Bearer ${token}`, ...extraHeaders };
    if (body) headers['content-type'] = 'application/json';
    const reply = await pool.request({ method, path, headers, body: body && JSON.stringify(body) });
    const text = await reply.body.text();
    const parsed = reply.statusCode < 300 && (JSON.parse(text || '{}') as Reply & { ok?: boolean });
    if (parsed && parsed.ok !== false) return parsed;
    throw new Error(`${method} ${path} answered ${reply.statusCode}: ${text.slice(0, 500)}`);
  }

  return {
    get: call,
    post: call,
    put: (path, token, body) => call(path, token, body, 'PUT'),
    delete: (path, token) => call(path, token, undefined, 'DELETE'),
    close: () => pool.destroy(),
  };
}
