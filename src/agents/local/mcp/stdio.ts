// MCP over a program's pipes. The official transport ends only the process that it started, which
// for `npx` or a shell is not the server. This one ends the whole process group.
import { deserializeMessage, serializeMessage, type Transport } from '@modelcontextprotocol/client';
import { messageOf } from '../../../base/errors.js';
import { type Group, type Program, startGroup, wordsFor } from '../group.js';
import { byObjectLine } from '../object-lines.js';

export interface ProgramTransport extends Transport {
  /** Why it ended, if that was not our doing. */
  cause(): string | undefined;
  /** The end of its standard error. */
  lastWords(): string;
}

// As in the official transport.
const MESSAGE_CHARS = 10 * 1024 * 1024;

export function programTransport(plan: Program): ProgramTransport {
  const read = byObjectLine(deliver, MESSAGE_CHARS);
  let starting: Promise<Group> | undefined;
  let group: Group | undefined;
  let closing: Promise<void> | undefined;
  let cause: string | undefined;

  function hear(chunk: Buffer): void {
    try {
      read(chunk);
    } catch (error) {
      endFor(`it wrote ${messageOf(error)}`);
    }
  }

  function deliver(line: string): void {
    if (!line.includes('"jsonrpc"')) return;
    try {
      transport.onmessage?.(deserializeMessage(line));
    } catch {
      // Servers print logs here too, against the rules.
    }
  }

  function endFor(why: string): void {
    if (!closing) cause = why;
    void transport.close();
  }

  async function end(): Promise<void> {
    const started = await starting?.catch(() => undefined);
    started?.child.stdin.end();
    await started?.end();
    transport.onclose?.();
  }

  const transport: ProgramTransport = {
    async start() {
      group = await (starting = startGroup(plan, hear));
      void group.exited.then(() => endFor(`it ${wordsFor(group!.exit())}`));
    },
    send(message) {
      if (closing) return Promise.reject(new Error('It has ended.'));
      // Waiting for the pipe to drain would be for ever with a server that hangs.
      group!.child.stdin.write(serializeMessage(message));
      return Promise.resolve();
    },
    close: () => (closing ??= end()),
    cause: () => cause,
    lastWords: () => group?.exit().stderr ?? '',
  };
  return transport;
}
