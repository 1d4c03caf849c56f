import type { Sql } from './database.js';

const MOST = 64;

interface Waiting<Item, Result> {
  item: Item;
  resolve(result: Result): void;
  reject(error: unknown): void;
}

/**
 * Turns a statement for many items into a call for one. Calls with the same key that come while a
 * statement is under way share the next one: its round trip, its locks and its commit. A call that
 * comes alone waits for nobody. `send` answers with one result per item, in order.
 */
export function batched<Item, Result>(
  send: (sql: Sql, items: Item[]) => Promise<Result[]>,
): (sql: Sql, key: string, item: Item) => Promise<Result> {
  const byDatabase = new WeakMap<Sql, Map<string, Waiting<Item, Result>[]>>();

  async function drain(sql: Sql, line: Waiting<Item, Result>[], done: () => void): Promise<void> {
    while (line.length > 0) {
      // Requests that have already reached the process get to join.
      await new Promise(setImmediate);
      const batch = line.splice(0, MOST);
      await send(
        sql,
        batch.map(({ item }) => item),
      ).then(
        (results) => batch.forEach((call, at) => call.resolve(results[at]!)),
        (error: unknown) => [...batch, ...line.splice(0)].forEach((call) => call.reject(error)),
      );
    }
    done();
  }

  return (sql, key, item) =>
    new Promise((resolve, reject) => {
      if (!byDatabase.has(sql)) byDatabase.set(sql, new Map());
      const lines = byDatabase.get(sql)!;
      const call = { item, resolve, reject };
      if (lines.get(key)?.push(call)) return;
      const line = [call];
      lines.set(key, line);
      void drain(sql, line, () => lines.delete(key));
    });
}
