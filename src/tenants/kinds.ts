import { randomBytes } from 'node:crypto';
import type { TokenKind } from './caller.js';

/** Strongest first. */
export const TOKEN_KINDS = ['admin', 'runner', 'agent', 'approver'] as const satisfies TokenKind[];
export const SECRET_KINDS = ['webhook_signing', 'subcommand_bearer'] as const;

export type SecretKind = (typeof SECRET_KINDS)[number];

/** Where a credential came from: a publisher's creation, a request, or `MURMUR_TOKEN`. */
export const SOURCES = ['bootstrap', 'api', 'env_grandfather'] as const;

export type Source = (typeof SOURCES)[number];

export function isTokenKind(kind: string): kind is TokenKind {
  return TOKEN_KINDS.some((known) => known === kind);
}

export function isSecretKind(kind: string): kind is SecretKind {
  return SECRET_KINDS.some((known) => known === kind);
}

/** 256 random bits as 43 characters. */
export function randomText(): string {
  return randomBytes(32).toString('base64url');
}

export function newCredential(kind: TokenKind | SecretKind): string {
  return `mp_${kind}_${randomText()}`;
}

/** What lists show of a credential: its end. A short `MURMUR_TOKEN` has nothing to spare. */
export function prefixOf(credential: string): string {
  return credential.length >= 32 ? credential.slice(-8) : '********';
}
