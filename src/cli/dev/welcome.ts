import { join } from 'node:path';
import { connectingText } from '../../agents/hosts/snippets.js';
import { shellWord } from '../../base/terminal.js';
import { consoleLink } from '../console-link.js';
import type { LocalStack } from './local-stack.js';

/** What webhooks and subcommand calls carry: the folder's own, or one that its owner chose. */
export type Bearer = 'own' | 'chosen' | 'admin token';

/** What `murmur dev` prints once it is up. Every indented block can be pasted as it is. */
export function welcome(
  stack: LocalStack,
  folder: string,
  agentToken: string,
  outgoing: Bearer,
): string {
  const secretsFile = join(folder, 'secrets.json');
  const places = {
    Console: consoleLink(stack.url, stack.token),
    Gateway: stack.url,
    'API reference': `${stack.url}/docs`,
    MCP: `${stack.url}/mcp`,
    'Temporal UI': stack.uiUrl,
    Temporal: stack.temporalAddress,
    Postgres: stack.postgresUrl ?? 'as in DATABASE_URL',
    Data: folder,
    'Webhook bearer': outgoing === 'own' && `subcommandBearer in ${secretsFile}`,
  };
  const table = Object.entries(places)
    .filter(([, place]) => place)
    .map(([name, place]) => `  ${name.padEnd(15)}${place}`);

  return `Murmur is running.

${table.join('\n')}

1. Start a run:

  export MURMUR_URL=${stack.url} MURMUR_TOKEN=${shellWord(stack.token)}
  curl "$MURMUR_URL/v1/runs" \\
    -H "authorization: Bearer $MURMUR_TOKEN" \\
    -H "idempotency-key: $(date +%s)" \\
    -H 'content-type: application/json' \\
    -d '{"input": {"request": "Write a haiku about starlings."}, "metadata": {}}'

2. Have an agent do it. In another terminal, in this folder:

  npx murmur agent --host claude    # or codex, or gemini

Or connect a host of your own.

${connectingText(stack.url, agentToken)}
${outgoing === 'admin token' ? bearerWarning(secretsFile) : ''}
Ctrl-C stops everything.`;
}

function bearerWarning(secretsFile: string): string {
  return `
Warning: this data folder sends its admin token to every webhook and subcommand URL.
To stop that, run this after the export above, and give your endpoints what it prints:

  murmur tokens rotate subcommand_bearer

If the token has gone to a URL that you do not trust, also put a new random value under "token" in
${secretsFile}, and start again.
`;
}
