import { entriesFor, type Host, TOKEN_VARIABLE } from './host.js';

interface Line {
  type?: string;
  message?: string;
  error?: { message?: string };
  item?: { type?: string; text?: string; tool?: string; arguments?: unknown };
}

const SERVER = [
  // Else `codex exec` refuses task_tool, which may have effects.
  'default_tools_approval_mode = "approve"',
  // Else the model is not shown the tools, and has to search for them.
  'omit_tools_from = ["deferred", "code_mode"]',
];

const FEATURES_OFF = [
  ...['shell_tool', 'view_image', 'image_generation', 'browser_use', 'computer_use'],
  ...['apps', 'plugins', 'hooks', 'memories', 'goals', 'sleep_tool', 'tool_suggest'],
  // Else it waits for ever for a provider that is down.
  'unbounded_connection_retries',
];

// As settings, not flags: a user's flag then wins, and a version that lacks one only warns.
const SETTINGS = [
  'sandbox_mode="read-only"',
  'web_search="disabled"',
  'agents.enabled=false',
  ...FEATURES_OFF.map((feature) => `features.${feature}=false`),
];

export const codex: Host<Line> = {
  title: 'Codex',
  packageName: '@openai/codex',
  // It cuts at 40,000 bytes, and a character may take three.
  maxChars: 12_000,
  login: 'run `codex login`, or set CODEX_API_KEY',

  setUp: (url, token) => ({
    file: '~/.codex/config.toml',
    text: [
      '[mcp_servers.murmur]',
      `url = ${JSON.stringify(url)}`,
      `http_headers = { Authorization = ${JSON.stringify(`Bearer ${token}`)} }`,
      ...SERVER,
    ].join('\n'),
  }),
  headless: 'codex exec --skip-git-repo-check',

  launch(mcpUrl, extraArgs, others) {
    const entries = entriesFor(mcpUrl, others, (url) => [
      `url = ${JSON.stringify(url)}`,
      `bearer_token_env_var = "${TOKEN_VARIABLE}"`,
      'required = true',
      ...SERVER,
    ]);
    const servers = Object.entries(entries).map(
      ([name, entry]) => `mcp_servers.${name}={${entry.join(', ')}}`,
    );
    const settings = [...servers, ...SETTINGS];
    return {
      args: [
        ...['exec', '--json', '--ephemeral', '--ignore-user-config', '--skip-git-repo-check'],
        ...settings.flatMap((setting) => ['-c', setting]),
        ...extraArgs,
      ],
    };
  },

  read({ type, item, error, message = '' }) {
    if (type === 'turn.failed') return [{ kind: 'failed', why: error?.message ?? '' }];
    if (type === 'error' && message.startsWith('Reconnecting')) {
      return [{ kind: 'retrying', why: message }];
    }
    if (type === 'item.started' && item?.tool) {
      return [{ kind: 'called', tool: item.tool, args: item.arguments }];
    }
    const isSaid = type === 'item.completed' && item?.type === 'agent_message';
    return isSaid ? [{ kind: 'said', text: item.text ?? '' }] : [];
  },
};
