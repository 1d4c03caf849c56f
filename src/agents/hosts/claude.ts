import { shellWord } from '../../base/terminal.js';
import { entriesFor, HEADERS, type Host, type HostEvent } from './host.js';

interface Line {
  type?: string;
  subtype?: string;
  message?: { content?: { type: string; text?: string; name?: string; input?: unknown }[] };
  error?: string;
  error_status?: number | null;
  attempt?: number;
  is_error?: boolean;
  result?: string;
}

// It may mend one refusal by refreshing its login. Left alone, it tries a wrong key ten times.
const REFUSALS_BORNE = 2;

export const claude: Host<Line> = {
  title: 'Claude Code',
  packageName: '@anthropic-ai/claude-code',
  // It cuts at 50,000 characters or 25,000 tokens, and a character may be a token.
  maxChars: 20_000,
  login: 'run `claude auth login`, or set ANTHROPIC_API_KEY',

  setUp: (url, token) => ({
    text: `claude mcp add --transport http murmur ${shellWord(url)} \\
  --header ${shellWord(`Authorization: Bearer ${token}`)}`,
  }),
  headless: 'claude --allowedTools mcp__murmur -p',

  launch(mcpUrl, extraArgs, others) {
    const mcpServers = entriesFor(mcpUrl, others, (url) => ({
      type: 'http',
      url,
      headers: HEADERS,
    }));
    const allowed = Object.keys(mcpServers).map((name) => `mcp__${name}`);
    return {
      args: [
        ...['-p', '--output-format', 'stream-json', '--verbose', '--no-session-persistence'],
        ...['--mcp-config', JSON.stringify({ mcpServers }), '--strict-mcp-config'],
        ...['--setting-sources', '', '--disable-slash-commands'],
        ...['--tools', '', '--allowedTools', ...allowed, '--permission-mode', 'dontAsk'],
        ...extraArgs,
      ],
      env: { CLAUDE_CODE_DISABLE_AUTO_MEMORY: '1' },
    };
  },

  read(line) {
    if (line.type === 'result' && line.is_error) {
      return [{ kind: 'failed', why: line.result ?? line.subtype ?? '' }];
    }
    if (line.subtype === 'api_retry') {
      const why = line.error_status ? `HTTP ${line.error_status}, ${line.error}` : 'no connection';
      const hopeless = line.error === 'authentication_failed' && line.attempt! > REFUSALS_BORNE;
      return [hopeless ? { kind: 'failed', why, hopeless } : { kind: 'retrying', why }];
    }
    // It words its errors as messages too.
    if (line.type !== 'assistant' || line.error) return [];
    return (line.message?.content ?? []).flatMap(({ type, text, name, input }): HostEvent[] => {
      if (type === 'tool_use') return [{ kind: 'called', tool: name!, args: input }];
      return text ? [{ kind: 'said', text }] : [];
    });
  },
};
