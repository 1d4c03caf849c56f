import { spawn } from 'node:child_process';

/**
 * No handler of ours runs on `kill -9`, but our end of a pipe closes, and a shell that reads from
 * it then sends the signal. A negative `pid` is a process group. Returns the function that sends
 * the shell away.
 */
export function signalWhenWeDie(signal: 'INT' | 'KILL', pid: number): () => void {
  const watcher = spawn('/bin/sh', ['-c', `read -r line || kill -s ${signal} -- ${pid}`], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  watcher.on('error', () => undefined);
  watcher.stdin.on('error', () => undefined);
  return () => void watcher.stdin.end('\n');
}
