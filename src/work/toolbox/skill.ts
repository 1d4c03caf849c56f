// The built-in `skill`, which gives the files of a task's skills.
import { MurmurError } from '../../base/errors.js';
import { toJson } from '../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { quote, shorten } from '../../base/wording.js';
import { filesOf, noSuchFile } from '../../knowledge/skills/files.js';
import { partOfFile } from '../../knowledge/skills/parts.js';
import { fileMeant, SKILL_MD } from '../../knowledge/skills/paths.js';
import { type Skill, skillsOfRun } from '../../knowledge/skills/versions.js';
import type { Kit } from '../../pipeline/model/kit.js';
import { compileSchema } from '../../pipeline/schema/compile.js';
import type { TenantContext } from '../../tenants/context.js';
import type { Claim } from '../claims.js';
import type { ToolReply } from '../endpoint.js';
import { judge } from '../rules/permissions.js';
import type { Tool, ToolUse } from './tool.js';

interface Args {
  name: string;
  path?: string;
  offset?: number;
}

const INPUT = {
  type: 'object',
  properties: {
    name: { type: 'string', maxLength: 300, description: "One of the task's skills." },
    path: { type: 'string', maxLength: 2000, description: 'One of its files. Default: SKILL.md.' },
    offset: { type: 'integer', minimum: 0, description: 'The next_offset of a very large file.' },
  },
  required: ['name'],
  additionalProperties: false,
};

// The Agent Skills format allows 1,024, and some published skills have a little more.
const SHOWN_DESCRIPTION_LENGTH = 1500;

export const SKILL_TOOL: Tool = {
  name: 'skill',
  help: "Gives a skill's instructions and lists its files; with path, gives one of those files.",
  inputSchema: compileSchema(JSON.stringify(INPUT), DEFAULT_LIMITS),
  timeoutMs: 15_000,
  after: [],
  send: readSkill,
};

/** What a task shows of its skills. It asks Postgres once per run. */
export async function skillsOfTask(
  ctx: TenantContext,
  claim: Pick<Claim, 'run_id'>,
  kits: Kit[],
): Promise<{ name: string; description: string }[]> {
  return (await skillsIn(ctx, claim, kits)).map(({ name, description }) => {
    return { name, description: shorten(description, SHOWN_DESCRIPTION_LENGTH) };
  });
}

export function skillsIn(
  { db }: TenantContext,
  { run_id }: Pick<Claim, 'run_id'>,
  kits: Kit[],
): Promise<Skill[]> {
  const refs = kits.flatMap(({ skills }) => skills);
  return skillsOfRun(db, run_id, refs);
}

/** What the permissions say to a call of `skill`. */
export function verdictOn(kits: Kit[], args: Args): 'allow' | 'ask' | 'deny' {
  const all = kits.flatMap(({ permissions }) => permissions);
  return judge(all, SKILL_TOOL.name, () => args, { left: Infinity }).behavior;
}

async function readSkill(ctx: TenantContext, { call, kits }: ToolUse): Promise<ToolReply> {
  const args = JSON.parse(call.args) as Args;
  const skills = await skillsIn(ctx, call.claim, kits);
  const skill = skills.find(({ name }) => name === args.name);
  if (!skill) throw notOfThisTask(args.name, skills);
  const { id, name, version } = skill;
  const files = await filesOf(ctx.db, id);
  const file = fileMeant(args.path?.trim() || SKILL_MD, name, files);
  if (!file) throw noSuchFile('declined', args.path!, files);
  const { path } = file;
  requireSameVerdict(kits, args, path);
  const part = await partOfFile(ctx.db, file, args.offset, ctx.settings.limits.subcommandBytes);
  const data = { name, version, path, ...part, files: files.map((it) => it.path) };
  const recorded = { ...data, content: undefined, files: undefined };
  return {
    ok: true,
    text: toJson({ ok: true, data }),
    recorded: toJson({ ok: true, data: recorded }),
  };
}

/** The rules saw the path as it was written. Another spelling must not get a file past them. */
function requireSameVerdict(kits: Kit[], args: Args, path: string): void {
  if (path === args.path) return;
  const verdict = verdictOn(kits, { ...args, path });
  if (verdict === 'allow' || verdict === verdictOn(kits, args)) return;
  const message = `There are rules for this file, so its path must be exact: ${quote(path)}.`;
  const data = { reason_code: 'PERMISSION_RULE', path };
  throw new MurmurError('declined', 'policy_denied', message, { data });
}

/** The same whether or not the publisher has such a skill. */
function notOfThisTask(name: string, skills: Skill[]): MurmurError {
  const next = skills.length > 0 ? 'use one of data.skills' : 'it has none';
  const message = `This task has no skill ${quote(name)}: ${next}.`;
  const data = { skills: skills.map((skill) => skill.name) };
  return new MurmurError('declined', 'skill_not_found', message, { data });
}
