// A pipeline may need a skill or an MCP server that its gateway has not been given.
import { MurmurError } from '../../base/errors.js';
import { shellWord } from '../../base/terminal.js';
import { GatewayError } from '../../client/index.js';
import { DEFAULT_DATA_FOLDER } from '../dev/data-folder.js';

const ADDING: Record<string, string> = {
  SKILL_NOT_FOUND: 'murmur skills push FOLDER',
  SERVER_NOT_FOUND: 'murmur config apply FILE',
};

/**
 * The refusal of a start, with the way to mend it. `ownFolder` is the data folder of a gateway that
 * `murmur run` started: that one stops with the command, so nothing can be added to it as it is.
 */
export function withSetUpAdvice(error: unknown, ownFolder: string | undefined): unknown {
  const command = error instanceof GatewayError && ADDING[error.code];
  if (!command) return error;
  const sentences = [error.message];
  if (ownFolder !== undefined) {
    const dev =
      ownFolder === DEFAULT_DATA_FOLDER
        ? '`murmur dev` in this folder'
        : `\`murmur dev --data-dir ${shellWord(ownFolder)}\`, export the variables that it prints`;
    sentences.push(
      `Start ${dev}, and use \`${command}\` while it runs; later runs keep what you add.`,
    );
  }
  if (error.code === 'SERVER_NOT_FOUND') {
    sentences.push('For a server that --mcp gives, leave it out of `tools`: every task gets it.');
  }
  return new MurmurError('invalid', error.code, sentences.join(' '));
}
