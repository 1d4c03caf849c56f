import { setFlagsFromString } from 'node:v8';

const FLAG = '--heap-growing-percent';

/**
 * On a large machine V8 lets the heap grow fourfold between collections, so most of what a server
 * adds to its memory would be garbage. An operator's own flag wins.
 */
export function collectGarbageEarly(): void {
  if (!process.execArgv.some((arg) => arg.startsWith(FLAG))) setFlagsFromString(`${FLAG}=30`);
}
