import type { GatewayError } from './error.js';

/** The field of an input that a start was refused for, as it looks sensitive: `rows[*].token`. */
export function sensitiveFieldOf({ code, message }: GatewayError): string | undefined {
  if (code !== 'INPUT_SENSITIVITY_TAG_REQUIRED') return undefined;
  return /^\$\.input\.(.+) looks sensitive/.exec(message)?.[1]?.replace(/\.\d+(?=\.)/g, '[*]');
}
