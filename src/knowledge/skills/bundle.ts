// From what a push sends to the bytes that are stored.
import { createHash } from 'node:crypto';
import { MurmurError, type Problem, validationError } from '../../base/errors.js';
import type { JsonText } from '../../base/json-text.js';
import { type Limits, tooLarge } from '../../base/limits.js';
import { quote } from '../../base/wording.js';
import { readSkillMd } from './front-matter.js';
import { descriptionFault, nameFault, versionFault } from './names.js';
import { pathFaults, SKILL_MD } from './paths.js';

/** The most that hosts of the MCP skills extension must take. */
export const MAX_FILES = 512;
const MAX_MANIFEST_LENGTH = 256 * 1024;

export interface SentFile {
  path: string;
  content: string;
  encoding?: 'utf-8' | 'base64';
}

export interface SentSkill {
  name: string;
  version: string;
  description: string;
  manifest: JsonText;
  files: SentFile[];
}

export interface Bundle extends Omit<SentSkill, 'files'> {
  digest: string;
  files: { path: string; bytes: Buffer; isBase64: boolean; digest: string }[];
}

/** Throws unless all of it can be stored. */
export function bundleOf(sent: SentSkill, limits: Limits): Bundle {
  const problems = fieldProblems(sent);
  const files = sent.files.map(({ path, content, encoding }, at) => {
    const isBase64 = encoding === 'base64';
    const bytes = Buffer.from(content, isBase64 ? 'base64' : 'utf8');
    const message = isBase64 ? base64Fault(content, bytes) : textFault(content);
    if (message) problems.push({ pointer: `/files/${at}/content`, message });
    return { path, bytes, isBase64, digest: digestOf(bytes) };
  });
  if (files.reduce((sum, { bytes }) => sum + bytes.length, 0) > limits.skillBytes) {
    throw tooLarge('The skill', limits, 'skillBytes');
  }
  if (problems.length > 0) throw validationError(problems, 'Correct the skill and send it again.');
  requireSkillMd(files);
  return { ...sent, files, digest: digestOfFolder(files) };
}

export function digestOf(bytes: Uint8Array | string): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** The same for the same paths and bytes, in any order. */
export function digestOfFolder(files: { path: string; digest: string }[]): string {
  const lines = files.map(({ path, digest }) => `${digest} ${path}\n`);
  return digestOf(lines.sort().join(''));
}

function fieldProblems({ name, version, description, manifest, files }: SentSkill): Problem[] {
  const faults: [pointer: string, message: string | undefined][] = [
    ['/name', nameFault(name)],
    ['/version', versionFault(version)],
    ['/description', descriptionFault(description)],
  ];
  if (manifest.length > MAX_MANIFEST_LENGTH) {
    faults.push(['/manifest', `must have at most ${MAX_MANIFEST_LENGTH} characters as JSON`]);
  }
  for (const [at, message] of pathFaults(files.map(({ path }) => path))) {
    faults.push([`/files/${at}/path`, `${quote(files[at]!.path)} ${message}`]);
  }
  return faults.flatMap(([pointer, message]) => (message ? [{ pointer, message }] : []));
}

/** Node skips whatever is not base64, so the bytes must spell the text again. */
function base64Fault(content: string, bytes: Buffer): string | undefined {
  const given = content.replace(/[\r\n]/g, '');
  const again = bytes.toString('base64');
  return again === given.padEnd(again.length, '=') ? undefined : 'is not base64';
}

function textFault(content: string): string | undefined {
  if (content.isWellFormed()) return undefined;
  return 'holds half of a surrogate pair; send a file that is not text with "encoding": "base64"';
}

function requireSkillMd(files: Bundle['files']): void {
  const at = files.findIndex(({ path }) => path === SKILL_MD);
  if (at === -1) {
    const problems = [{ pointer: '/files', message: `has no ${SKILL_MD}` }];
    const message = `A skill needs a ${SKILL_MD}, spelt so, at the top of its folder.`;
    // Clients of colophon-group/murmur look for this entry.
    const also = ['files must contain SKILL.md'];
    throw new MurmurError('invalid', 'validation', message, { problems, also });
  }
  const problems = readSkillMd(files[at]!.bytes).problems.map((problem) => {
    return { ...problem, pointer: `/files/${at}/content` };
  });
  if (problems.length > 0) throw validationError(problems, `Correct ${SKILL_MD}.`);
}
