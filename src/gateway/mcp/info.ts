import { manifest } from '../../base/manifest.js';

/** How our MCP servers name themselves. */
export const INFO = { name: 'murmur', title: 'Murmur', version: manifest.version };
