import { mcpUrlFor } from './host.js';
import { HOST_BY_NAME } from './hosts.js';

export const PROMPT = 'Do Murmur tasks until pull_task returns null.';

const CURSOR_MAX_CHARS = 20_000;

export interface Snippet {
  title: string;
  /** Where `text` goes. Without it, `text` is a shell command. */
  file?: string;
  text: string;
  /** A shell command that sets the host to work with nobody there. */
  headless?: string;
}

/** What connects each host to a gateway. The commands print these, and docs/hosts.md has them. */
export function snippetsFor(gatewayUrl: string, token: string): Snippet[] {
  const url = mcpUrlFor(gatewayUrl, CURSOR_MAX_CHARS);
  const cursor = { mcpServers: { murmur: { url, headers: { Authorization: `Bearer ${token}` } } } };
  return [
    ...Object.values(HOST_BY_NAME).map((host) => ({
      title: host.title,
      ...host.setUp(mcpUrlFor(gatewayUrl, host.maxChars), token),
      headless: `${host.headless} "${PROMPT}"`,
    })),
    { title: 'Cursor', file: '~/.cursor/mcp.json', text: JSON.stringify(cursor) },
  ];
}

/** For a terminal. Every indented block can be pasted as it is. */
export function connectingText(gatewayUrl: string, token: string): string {
  const snippets = snippetsFor(gatewayUrl, token);
  const blocks = snippets.map(({ title, file, text }) => {
    return `${title}${file ? `, in ${file}` : ''}:\n\n${text.replace(/^/gm, '  ')}`;
  });
  const commands = snippets.flatMap(({ headless }) => (headless ? [`  ${headless}`] : []));
  return `${blocks.join('\n\n')}

Then tell it: "${PROMPT}" Or, with no chat, run one of:

${commands.join('\n')}`;
}
