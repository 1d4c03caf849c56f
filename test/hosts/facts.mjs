// What the checks expect of each host, and how its provider words a refusal. docs/hosts.md names
// the tools that stay and the arguments that grant one: change it with this.
import { refusal } from './scripts.mjs';

const COMMAND = 'printf "answer %s" 42';

export const FACTS = {
  claude: {
    keptTools: ['DeferredToolPlaceholder'],
    memoryFile: '.claude/CLAUDE.md',
    keepsMemory: false,
    grant: {
      args: ['--tools', 'Bash', '--allowedTools', 'Bash'],
      call: ['Bash', { command: COMMAND }],
    },
    badKey: () => refusal(401, { type: 'authentication_error', message: 'invalid x-api-key' }),
    noCredit: refusal(400, {
      type: 'invalid_request_error',
      message: 'Your credit balance is too low to access the Anthropic API.',
    }),
  },
  codex: {
    keptTools: [
      ...['exec', 'wait', 'apply_patch', 'request_user_input', 'request_user_input_async'],
      ...['list_mcp_resources', 'list_mcp_resource_templates', 'read_mcp_resource'],
      'clock__curr_time',
    ],
    memoryFile: '.codex/AGENTS.md',
    keepsMemory: true,
    grant: {
      args: ['--enable', 'shell_tool'],
      call: ['exec', `text((await tools.exec_command({ cmd: '${COMMAND}' })).output)`],
    },
    badKey: (key) =>
      refusal(401, { code: 'invalid_api_key', message: `Incorrect API key provided: ${key}.` }),
    noCredit: refusal(429, {
      type: 'insufficient_quota',
      code: 'insufficient_quota',
      message: 'You exceeded your current quota, please check your plan and billing details.',
    }),
  },
  gemini: {
    keptTools: [],
    memoryFile: '.gemini/GEMINI.md',
    keepsMemory: true,
    grant: {
      args: ['--allowed-tools', 'run_shell_command'],
      call: ['run_shell_command', { command: COMMAND }],
    },
    badKey: () =>
      refusal(400, {
        code: 400,
        status: 'INVALID_ARGUMENT',
        message: 'API key not valid. Please pass a valid API key.',
      }),
    noCredit: refusal(403, {
      code: 403,
      status: 'PERMISSION_DENIED',
      message: 'This API method requires billing to be enabled.',
    }),
  },
};
