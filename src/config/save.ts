import { isDeepStrictEqual } from 'node:util';
import { MurmurError, type Problem, validationError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { BUILT_IN_NAMES } from '../pipeline/model/built-in-names.js';
import type { Caller } from '../tenants/caller.js';
import type { Change } from '../tenants/change.js';
import { insertHostedToken } from '../tenants/hosted-token.js';
import type { Keyring } from '../tenants/keyring.js';
import { keysToSealWith } from '../tenants/secret-key.js';
import { changeConfig } from './change.js';
import type { ConfigContext } from './context.js';
import { type Before, type Draft, draftOf, problemsOfDraft, type Submission } from './draft.js';
import { type Entry, getEntry, loadEntries, ownerOf, secretsOf } from './entries.js';
import type { Fields } from './kinds/kind.js';
import { KINDS_AND_SECTIONS, SECTIONS } from './kinds/sections.js';
import { skillProblems } from './listed-skills.js';

export const OUTCOMES = ['created', 'updated', 'unchanged'] as const;

export interface Saved {
  entry: Entry;
  outcome: (typeof OUTCOMES)[number];
  /** Secrets that were stored for another address, and were not given again. */
  dropped: string[];
}

/** Creates or replaces all of these, or none. They may name each other in any order. */
export function saveEntries(
  ctx: ConfigContext,
  caller: Caller,
  submissions: Submission[],
  { onlyNew = false } = {},
): Promise<Saved[]> {
  const { publisherId } = caller;
  return changeConfig(ctx, caller, async (change) => {
    // First, since a process that has missed a change of key would take secrets for damaged.
    const keys = await keysToSealWith(change.tx, ctx.keyring);
    const stored = await loadEntries(change.tx, publisherId);
    const befores = submissions.map(({ kind, id }): Before | undefined => {
      const entry = stored.find((it) => it.kind === kind.name && it.id === id);
      if (!entry) return undefined;
      if (!onlyNew) {
        return { fields: entry.fields, secrets: secretsOf(ctx.keyring, publisherId, entry) ?? {} };
      }
      const message = `The ${kind.singular} ${quote(id)} exists already; PUT replaces it.`;
      throw new MurmurError('conflict', 'config_exists', message);
    });
    const drafts = submissions.map((submission, at) => draftOf(submission, befores[at]));
    await requireSound(ctx, change, stored, drafts);
    const saved: Saved[] = [];
    for (const [at, draft] of drafts.entries()) {
      const outcome = await write(change, { keyring: ctx.keyring, keys }, draft, befores[at]);
      const entry = await getEntry(change.tx, publisherId, draft.kind, draft.id);
      saved.push({ entry, outcome, dropped: draft.dropped });
    }
    return saved;
  });
}

async function requireSound(
  { egress }: ConfigContext,
  { tx, publisherId }: Change,
  stored: Entry[],
  drafts: Draft[],
): Promise<void> {
  const after = new Map(KINDS_AND_SECTIONS.map(({ name }) => [name, new Map<string, Fields>()]));
  for (const { kind, id, fields } of stored) after.get(kind)?.set(id, fields);
  const problems: Problem[] = [];
  const seen = new Set<string>();
  for (const { kind, id, fields, at } of drafts) {
    if (after.get(kind.name)!.set(id, fields).size > kind.most) {
      const message = `A publisher can have ${kind.most} ${kind.name} at most; delete some first.`;
      throw new MurmurError('conflict', 'config_limit_reached', message);
    }
    if (seen.has(`${kind.name}/${id}`)) {
      problems.push({ pointer: `${at}/id`, message: `is that of an earlier ${kind.singular}` });
    }
    seen.add(`${kind.name}/${id}`);
  }
  const registered = await tx.query<{ id: string }>(
    'select distinct id from pipelines where publisher_id = $1 and version > 0',
    [publisherId],
  );
  const pipelines = [...BUILT_IN_NAMES, ...registered.map(({ id }) => id)];
  const around = { egress, entriesOf: (kind: string) => after.get(kind)! };
  problems.push(...drafts.flatMap((draft) => problemsOfDraft(draft, around, pipelines)));
  problems.push(...(await skillProblems(tx, publisherId, drafts)));
  // A section that stays as it is must still hold with the entries that it names.
  for (const kind of SECTIONS) {
    const fields = after.get(kind.name)!.get(kind.name);
    if (!fields || drafts.some((draft) => draft.kind === kind)) continue;
    for (const { pointer, message } of kind.check?.(kind.name, fields, around) ?? []) {
      problems.push({ pointer: `/${kind.name}${pointer}`, message });
    }
  }
  if (problems.length > 0) throw validationError(problems, 'Correct the configuration.');
}

async function write(
  change: Change,
  { keyring, keys }: { keyring: Keyring; keys: string[] },
  { kind, id, fields, secrets }: Draft,
  before: Before | undefined,
): Promise<Saved['outcome']> {
  const { tx, publisherId } = change;
  const [was, is] = [
    { ...before?.fields, ...before?.secrets },
    { ...fields, ...secrets },
  ];
  const changed = Object.keys(kind.schema.properties).filter(
    (name) => !isDeepStrictEqual(was[name], is[name]),
  );
  // The texts also differ where damaged secrets have gone, and their hints with them.
  if (before && changed.length === 0 && JSON.stringify(before.fields) === JSON.stringify(fields)) {
    return 'unchanged';
  }
  const owner = ownerOf(publisherId, kind.name, id);
  const sealed =
    Object.keys(secrets).length > 0 ? keyring.seal(owner, JSON.stringify(secrets), keys) : null;
  const tokenId = kind.claims && !before ? await insertHostedToken(change, id) : null;
  await tx.query(
    `insert into config_entries (publisher_id, kind, id, fields, sealed, token_id)
     values ($1, $2, $3, $4, $5, $6)
     on conflict (publisher_id, kind, id)
     do update set fields = $4, sealed = $5, updated_at = clock_timestamp()`,
    [publisherId, kind.name, id, JSON.stringify(fields), sealed, tokenId],
  );
  const outcome = before ? 'updated' : 'created';
  await change.audit(`config_${outcome}`, undefined, { kind: kind.name, id, fields: changed });
  return outcome;
}
