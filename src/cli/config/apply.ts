import { isDeepStrictEqual } from 'node:util';
import { MurmurError, type Problem } from '../../base/errors.js';
import type { Fields, Kind } from '../../config/kinds/kind.js';
import { KINDS_AND_SECTIONS } from '../../config/kinds/sections.js';
import { readBytes, tell } from '../arguments.js';
import { printLines } from '../client-action.js';
import { readConnection } from '../connection.js';
import { type JsonFlag, printJson } from '../reply-json.js';
import { send } from '../send.js';
import { readConfigFile } from './file.js';

interface Applied {
  kind: string;
  outcome: string;
  entry: Fields & { id: string };
  dropped: string[];
}

export async function applyFile(file: string, { json }: JsonFlag): Promise<void> {
  const read = readConfigFile(await readBytes(file), process.env);
  const report = (problems: Problem[], label = ''): void => {
    for (const { line, column, pointer, message } of problems) {
      tell(`${file}:${line}:${column}: ${label}${pointer && `${pointer} `}${message}`);
    }
  };
  const refuse = (problems: Problem[]): never => {
    report(problems);
    throw new MurmurError('invalid', 'bad_argument', 'Nothing was applied.');
  };
  report(read.warnings, 'warning: ');
  if (read.errors.length > 0) refuse(read.errors);
  const connection = readConnection(process.env, process.cwd());
  const reply = await send<{ items: Applied[] }>(connection, 'POST', '/v1/config', read.body).catch(
    (error: unknown) => {
      if (!(error instanceof MurmurError) || !error.details.problems?.length) throw error;
      return refuse(read.place(error.details.problems));
    },
  );
  if (json) printJson(reply);
  else if (reply.items.length === 0) printLines([`${file} lists nothing.`]);
  for (const item of reply.items) {
    const kind = KINDS_AND_SECTIONS.find(({ name }) => name === item.kind)!;
    const name = `${kind.singular} ${item.entry.id}`;
    if (!json) printLines([`${name}: ${item.outcome}`]);
    if (!kind.secrets) continue;
    const given = (read.body[kind.name] as Fields[]).find(({ id }) => id === item.entry.id)!;
    const loss = lossOf(kind.secrets, given, item);
    if (loss) tell(`warning: the ${name} ${loss}`);
  }
}

/** Says which secrets the author of the file may believe to be stored, and are not. */
function lossOf(
  secrets: NonNullable<Kind['secrets']>,
  given: Fields,
  { entry, dropped }: Applied,
): string | undefined {
  if (dropped.length > 0) {
    const why = `its ${secrets.boundTo.join(' or ')} changed`;
    return `no longer has its ${dropped.join(' and ')}, since ${why}; put what it needs in the file.`;
  }
  const unmet = Object.entries(secrets.hints({})).find(
    ([name, none]) =>
      isDeepStrictEqual(entry[name], none) && !isDeepStrictEqual(given[name] ?? none, none),
  );
  return unmet && `has ${unmet[0]} in the file, but no such secret is stored; add it to the file.`;
}
