import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { MurmurError, messageOf } from '../../base/errors.js';
import { lockFolder } from '../../embedded/folder-lock.js';
import { isRunning, type ProcessRecord, processRecord } from '../../embedded/pid-file.js';

export const DEFAULT_DATA_FOLDER = '.murmur';

/** Made on the first start. */
export interface Secrets {
  secretKey: string;
  token: string;
  bootstrapToken: string;
  /** What endpoints get in place of `token`. A folder that 0.1.0 made has none. */
  subcommandBearer?: string;
  agentToken?: string;
}

/** How the client commands reach a `murmur dev`. */
export interface DevGateway {
  url: string;
  token: string;
  bootstrapToken: string;
  /** It is that of a `murmur run`, and stops with it. */
  forOneRun?: true;
}

/** Makes the folder if need be, and holds it until the returned function is called. */
export function takeDataFolder(folder: string): () => void {
  try {
    const isNew = fs.mkdirSync(folder, { recursive: true, mode: 0o700 }) !== undefined;
    if (isNew) fs.writeFileSync(join(folder, '.gitignore'), '*\n');
    return lockFolder(folder);
  } catch (error) {
    if (error instanceof MurmurError) throw error;
    const message =
      `Cannot keep data in ${folder} (${messageOf(error)}): ` +
      'choose another folder with --data-dir.';
    throw new MurmurError('invalid', 'bad_setting', message);
  }
}

export function newSecrets(): Secrets {
  const random = (): string => randomBytes(32).toString('base64url');
  return {
    secretKey: random(),
    token: `mp_admin_${random()}`,
    bootstrapToken: `mp_bootstrap_${random()}`,
    subcommandBearer: `mp_subcommand_bearer_${random()}`,
  };
}

export function loadSecrets(folder: string): Secrets {
  const file = join(folder, 'secrets.json');
  if (!fs.existsSync(file)) saveSecrets(folder, newSecrets());
  const secrets = readJson<Secrets>(file);
  const needed = [secrets?.secretKey, secrets?.token, secrets?.bootstrapToken];
  if (needed.every((value) => typeof value === 'string' && value)) return secrets!;
  // New ones would not open what the database holds.
  const message = `${file} is damaged: restore it, or delete ${folder} to start afresh.`;
  throw new MurmurError('invalid', 'bad_setting', message);
}

export function saveSecrets(folder: string, secrets: Secrets): void {
  writeJson(join(folder, 'secrets.json'), secrets);
}

/** Returns the function that takes the notice down. */
export function announceGateway(folder: string, gateway: DevGateway): () => void {
  const file = join(folder, 'gateway.json');
  writeJson(file, { ...gateway, owner: processRecord(process.pid) });
  return () => fs.rmSync(file, { force: true });
}

/** A notice that a killed process left does not count: its port may be someone else's by now. */
export function findGateway(folder: string): DevGateway | undefined {
  const notice = readJson<DevGateway & { owner?: ProcessRecord }>(join(folder, 'gateway.json'));
  return notice?.owner && isRunning(notice.owner) ? notice : undefined;
}

function readJson<Value>(file: string): Value | undefined {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8')) as Value;
  } catch {
    return undefined;
  }
}

function writeJson(file: string, value: object): void {
  const text = `${JSON.stringify(value, null, 2)}\n`;
  fs.writeFileSync(`${file}.new`, text, { mode: 0o600, flush: true });
  fs.renameSync(`${file}.new`, file);
}
