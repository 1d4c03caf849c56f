import { claude } from './claude.js';
import { codex } from './codex.js';
import { gemini } from './gemini.js';
import type { Host } from './host.js';

export const HOSTS = ['claude', 'codex', 'gemini'] as const;

/** Also the name of its program. */
export type HostName = (typeof HOSTS)[number];

export const HOST_BY_NAME: Record<HostName, Host> = { claude, codex, gemini };
