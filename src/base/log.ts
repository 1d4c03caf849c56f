import { type DestinationStream, type Logger, pino, stdSerializers, stdTimeFunctions } from 'pino';
import { hideCredentials } from './credentials.js';

export type Log = Logger;

/** JSON lines. Whatever looks like a token or a claim is hidden on the way out. */
export function createLog(level: string, destination?: DestinationStream): Log {
  return pino(
    {
      level,
      timestamp: stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
      // Drivers hang rows and connection settings on their errors, so only these fields are kept.
      serializers: {
        err: (error: Error) => {
          const { type, message, stack, code } = stdSerializers.err(error) ?? {};
          return { type, message, stack, code: code as unknown };
        },
      },
      hooks: { streamWrite: hideCredentials },
    },
    destination,
  );
}
