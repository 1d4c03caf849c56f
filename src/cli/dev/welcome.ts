import type { LocalStack } from './local-stack.js';

/** What `murmur dev` prints once it is up. Every indented block can be pasted as it is. */
export function welcome(stack: LocalStack, folder: string, agentToken: string): string {
  const mcp = `${stack.url}/mcp`;
  const bearer = `Bearer ${agentToken}`;
  const cursor = { mcpServers: { murmur: { url: mcp, headers: { Authorization: bearer } } } };
  const places = {
    Gateway: stack.url,
    'API reference': `${stack.url}/docs`,
    MCP: mcp,
    'Temporal UI': stack.uiUrl,
    Temporal: stack.temporalAddress,
    Postgres: stack.postgresUrl ?? 'as in DATABASE_URL',
    Data: folder,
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

Ctrl-C stops everything.`;
}

function quoted(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}
