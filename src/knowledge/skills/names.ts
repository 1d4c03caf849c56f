// Wide enough for both the Agent Skills format and colophon-group/murmur. Each has names that the
// other refuses: the one may begin with a digit, and the other may have two hyphens in a row.
const NAME = /^[a-z0-9]([a-z0-9-]*[a-z0-9])?$/;
const VERSION = /^[A-Za-z0-9.+_-]+$/;
const MAX_LENGTH = 128;

const MAX_DESCRIPTION_LENGTH = 8192;

export function nameFault(name: string): string | undefined {
  if (name.length <= MAX_LENGTH && NAME.test(name)) return undefined;
  return `must be 1 to ${MAX_LENGTH} lower-case letters, digits and inner hyphens`;
}

export function versionFault(version: string): string | undefined {
  // No URL can have these as a part of its path.
  if (version === '.' || version === '..') return 'must be more than dots';
  if (version === 'latest') return "must not be 'latest', which always means the newest";
  if (version.length <= MAX_LENGTH && VERSION.test(version)) return undefined;
  return `must be 1 to ${MAX_LENGTH} letters, digits and the signs . + _ -`;
}

export function descriptionFault(description: string): string | undefined {
  if (description.trim() === '') return 'must not be empty';
  if (description.length > MAX_DESCRIPTION_LENGTH) {
    return `must have at most ${MAX_DESCRIPTION_LENGTH} characters`;
  }
  const isText = description.isWellFormed() && !description.includes('\0');
  return isText ? undefined : 'must not hold a NUL character or half of a surrogate pair';
}
