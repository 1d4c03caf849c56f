// `skill://pdf/SKILL.md` is a file of the version that the name means for the caller, and
// `skill://pdf.1.2/pdf/SKILL.md` one of version 1.2. No name has a dot, and the extension wants the
// name as the last folder.
import type { SkillRef } from '../../../config/listed-skills.js';

export interface Place {
  ref: SkillRef;
  /** The URI of the skill's folder. */
  root: string;
  /** Within that folder, and empty for the folder itself. */
  path: string;
}

/** The extension allows 64 characters, and no two hyphens in a row. */
export function servedName(name: string): string {
  return name.replace(/-+/g, '-').slice(0, 64).replace(/-$/, '');
}

export function rootOf({ name, version }: SkillRef): string {
  return version === undefined
    ? `skill://${name}`
    : `skill://${name}.${version}/${servedName(name)}`;
}

export function uriOf(root: string, path: string): string {
  return `${root}/${path.split('/').map(encodeURIComponent).join('/')}`;
}

export function placeOf(uri: string): Place | undefined {
  const [, name, version] = /^skill:\/\/([a-z0-9-]+)(?:\.([\w.+-]+))?(?:\/|$)/.exec(uri) ?? [];
  if (name === undefined || /[?#]/.test(uri)) return undefined;
  const ref = { name, version };
  const root = rootOf(ref);
  if (!`${uri}/`.startsWith(`${root}/`)) return undefined;
  try {
    return { ref, root, path: decodeURIComponent(uri.slice(root.length + 1)) };
  } catch {
    return undefined;
  }
}
