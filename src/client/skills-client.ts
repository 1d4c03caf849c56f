import { type Gateway, request } from './http.js';
import type { SkillsClient } from './skills.js';

/** `segment` makes a name a part of a path. */
export function skillsClient(gateway: Gateway, segment: (id: string) => string): SkillsClient {
  const pathOf = (...parts: string[]): string => ['/skills', ...parts.map(segment)].join('/');
  const get = <Reply extends object>(...parts: string[]): Promise<Reply> =>
    request(gateway, { method: 'GET', path: pathOf(...parts) });
  return {
    push: (skill) => request(gateway, { method: 'POST', path: pathOf(), body: skill }),
    list: () => get(),
    versions: (name) => get(name),
    get: (name, version) => get(name, version),
    files: (name, version) => get(name, version, 'files'),
    file: (name, version, path) => get(name, version, 'files', ...path.split('/')),
    deprecate: (name, version) =>
      request(gateway, { method: 'DELETE', path: pathOf(name, version) }),
  };
}
