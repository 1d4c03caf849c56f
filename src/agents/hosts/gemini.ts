import { shellWord } from '../../base/terminal.js';
import { entriesFor, HEADERS, type Host } from './host.js';

interface Line {
  type?: string;
  role?: string;
  content?: string;
  tool_name?: string;
  parameters?: unknown;
  status?: string;
  error?: { message?: string };
}

export const gemini: Host<Line> = {
  title: 'Gemini CLI',
  packageName: '@google/gemini-cli',
  // It cuts at 40,000 characters, and sooner as its context fills.
  maxChars: 20_000,
  login: 'run `gemini` and sign in, or set GEMINI_API_KEY',

  setUp: (url, token) => ({
    text: `gemini mcp add --scope user --transport http --trust murmur ${shellWord(url)} \\
  --header ${shellWord(`Authorization: Bearer ${token}`)}`,
  }),
  headless: 'gemini --skip-trust --allowed-mcp-server-names murmur -p',

  launch(mcpUrl, extraArgs, others) {
    const entryOf = (httpUrl: string): object => ({ httpUrl, trust: true, headers: HEADERS });
    const mcpServers = entriesFor(mcpUrl, others, entryOf);
    const names = Object.keys(mcpServers);
    // It takes these from no flag. Its folder's settings win over the user's, which have the login.
    const settings = {
      mcpServers,
      tools: { core: [...names.map((name) => `mcp_${name}_*`), ...grantedIn(extraArgs)] },
      hooksConfig: { enabled: false },
      skills: { enabled: false },
    };
    return {
      args: [
        '-o',
        'stream-json',
        '-e',
        'none',
        '--allowed-mcp-server-names',
        names.join(','),
        ...extraArgs,
      ],
      env: { GEMINI_CLI_TRUST_WORKSPACE: 'true' },
      files: { '.gemini/settings.json': JSON.stringify(settings) },
    };
  },

  read({ type, role, content, tool_name, parameters, status, error }) {
    if (type === 'tool_use') return [{ kind: 'called', tool: tool_name!, args: parameters }];
    if (type === 'result' && status === 'error') {
      return [{ kind: 'failed', why: error?.message ?? '' }];
    }
    return role === 'assistant' && content ? [{ kind: 'said', text: content }] : [];
  },
};

/** The values of `--allowed-tools`. That flag alone brings back no tool that `core` leaves out. */
function grantedIn(args: string[]): string[] {
  let granting = false;
  return args.flatMap((arg) => {
    const [, flag, value = ''] = /^(-[\w-]+)?=?(.*)$/s.exec(arg)!;
    if (flag) granting = flag === '--allowed-tools';
    return granting ? value.split(',').filter(Boolean) : [];
  });
}
