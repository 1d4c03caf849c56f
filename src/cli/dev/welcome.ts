import { join } from 'node:path';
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
  const mcp = `${stack.url}/mcp`;
  const bearer = `Bearer ${agentToken}`;
  const cursor = { mcpServers: { murmur: { url: mcp, headers: { Authorization: bearer } } } };
  const secretsFile = join(folder, 'secrets.json');
  const places = {
    Gateway: stack.url,
    'API reference': `${stack.url}/docs`,
    MCP: mcp,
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

  export MURMUR_URL=${stack.url} MURMUR_TOKEN=${quoted(stack.token)}
  curl "$MURMUR_URL/v1/runs" \\
    -H "authorization: Bearer $MURMUR_TOKEN" \\
    -H "idempotency-key: $(date +%s)" \\
    -H 'content-type: application/json' \\
    -d '{"input": {"request": "Write a haiku about starlings."}, "metadata": {}}'

2. Connect an agent.

Claude Code:

  claude mcp add --transport http murmur ${mcp} \\
    --header ${quoted(`Authorization: ${bearer}`)}

Cursor, in ~/.cursor/mcp.json:

  ${JSON.stringify(cursor)}

Codex, in ~/.codex/config.toml:

  [mcp_servers.murmur]
  url = "${mcp}"
  http_headers = { Authorization = ${JSON.stringify(bearer)} }

3. Tell it: "Do Murmur tasks until pull_task returns null."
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

function quoted(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}
