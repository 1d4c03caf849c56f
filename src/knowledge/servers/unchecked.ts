import type { StandardSchemaV1 } from '@modelcontextprotocol/client';

/**
 * A schema for the official client that takes any result. With its own it would refuse a whole list
 * for one odd tool, and hold the process while it checks thousands.
 */
export const UNCHECKED: StandardSchemaV1 = {
  '~standard': { version: 1, vendor: 'murmur', validate: (value) => ({ value }) },
};
