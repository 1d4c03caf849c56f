import { setTimeout as sleep } from 'node:timers/promises';
import { sqlState } from './faults.js';

const DEADLOCK = '40P01';
const TRIES = 4;

/** Runs a transaction again when Postgres has ended it to break a deadlock. */
export async function despiteDeadlocks<T>(work: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await work();
    } catch (error) {
      if (sqlState(error) !== DEADLOCK || tries === TRIES) throw error;
      await sleep(Math.random() * 20);
    }
  }
}
