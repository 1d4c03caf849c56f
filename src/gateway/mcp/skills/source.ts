// The answers to one request of the skills extension.
import { ProtocolError, ProtocolErrorCode, type Resource } from '@modelcontextprotocol/server';
import type {
  DirectoryResource,
  Skill as Entry,
  SkillReadResult,
} from '@modelcontextprotocol/server/ext/skills';
import { shorten } from '../../../base/wording.js';
import { filesOf } from '../../../knowledge/skills/files.js';
import { SKILL_MD } from '../../../knowledge/skills/paths.js';
import { isPlainText } from '../../../knowledge/skills/text.js';
import { SMALL_INPUT_BYTES, withRoomForInput } from '../../../work/input-room.js';
import type { Call } from '../../route.js';
import { childrenOf, entryOf, mediaTypeOf, servedBytes } from './entries.js';
import { shelfOf } from './shelf.js';
import { placeOf, uriOf } from './uris.js';

export interface Asking extends Pick<Call, 'ctx' | 'caller'> {
  /** The file that was read, if it is not text. The SDK is slow to write base64, so we do. */
  blob?: string;
}

// A page ends at whichever of these it reaches first.
const PAGE_SKILLS = 50;
const PAGE_CHARS = 1024 * 1024;
// `resources/list` has no pages, and hosts ask for it whenever they connect.
const LISTED_RESOURCES = 100;

export async function listEntries(
  { ctx, caller }: Asking,
  cursor: string | undefined,
): Promise<{ skills: Entry[]; nextCursor?: string }> {
  const shelved = await shelfOf(ctx, caller).list(keyIn(cursor), PAGE_SKILLS + 1);
  const skills: Entry[] = [];
  let chars = 0;
  for (const { skill, root } of shelved.slice(0, PAGE_SKILLS)) {
    skills.push(await entryOf(ctx.db, skill, root));
    chars += JSON.stringify(skills.at(-1)).length;
    if (chars > PAGE_CHARS) break;
  }
  const hasMore = skills.length < shelved.length;
  return { skills, nextCursor: hasMore ? `after:${shelved[skills.length - 1]!.key}` : undefined };
}

function keyIn(cursor: string | undefined): string {
  if (cursor === undefined) return '';
  const key = /^after:([\w.+-]+)$/.exec(cursor)?.[1];
  if (key !== undefined) return key;
  const message = 'cursor must be the nextCursor of an earlier page, unchanged.';
  throw new ProtocolError(ProtocolErrorCode.InvalidParams, message);
}

export async function listResources({ ctx, caller }: Asking): Promise<Resource[]> {
  const shelved = await shelfOf(ctx, caller).list('', LISTED_RESOURCES);
  return shelved.map(({ skill: { name, description }, root }) => ({
    uri: uriOf(root, SKILL_MD),
    name,
    description: shorten(description, 1024),
    mimeType: mediaTypeOf(SKILL_MD),
  }));
}

export async function getEntry({ ctx, caller }: Asking, uri: string): Promise<Entry | undefined> {
  const place = placeOf(uri);
  if (!place || uri !== uriOf(place.root, SKILL_MD)) return undefined;
  const skill = await shelfOf(ctx, caller).find(place.ref);
  return skill && entryOf(ctx.db, skill, place.root);
}

/** A folder has at most 512 children, which fit one page. */
export async function readFolder(
  { ctx, caller }: Asking,
  uri: string,
): Promise<{ resources: DirectoryResource[] } | undefined> {
  const place = placeOf(uri);
  const skill = place && (await shelfOf(ctx, caller).find(place.ref));
  const resources = skill && (await childrenOf(ctx.db, skill, place));
  return resources && { resources };
}

export async function readFile(asking: Asking, uri: string): Promise<SkillReadResult | undefined> {
  const { ctx, caller } = asking;
  const place = placeOf(uri);
  const skill = place && (await shelfOf(ctx, caller).find(place.ref, place.path));
  const file = skill && (await filesOf(ctx.db, skill.id)).find(({ path }) => path === place.path);
  if (!file) return undefined;
  const read = (): Promise<Buffer> => servedBytes(ctx.db, skill, file);
  const bytes = await (file.byte_size > SMALL_INPUT_BYTES
    ? withRoomForInput(caller, caller.publisherId, file.byte_size, read)
    : read());
  const mimeType = mediaTypeOf(file.path);
  if (isPlainText(bytes)) return { text: bytes.toString(), mimeType: mimeType ?? 'text/plain' };
  asking.blob = bytes.toString('base64');
  return { bytes: new Uint8Array(), mimeType: mimeType ?? 'application/octet-stream' };
}
