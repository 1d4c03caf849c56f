import type { IssuedKind } from '../../../src/client/index.js';

/** The weakest first. */
export const TOKEN_KINDS: Record<IssuedKind, { label: string; may: string }> = {
  approver: { label: 'Approver', may: 'Reads open questions and answers them, and nothing else.' },
  agent: { label: 'Agent', may: 'Pulls tasks and submits their results, over MCP or REST.' },
  runner: { label: 'Runner', may: 'Starts, reads and steers runs.' },
  admin: { label: 'Admin', may: 'Does everything, and manages pipelines, agents and tokens.' },
};
