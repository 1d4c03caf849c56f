export const skillMd = (name, body = `# ${name}\n`) =>
  `---\nname: ${name}\ndescription: How to do ${name}.\n---\n${body}`;

/** The body of a push. `files` maps paths to text or to Buffers, and may replace SKILL.md. */
export function skillBody(name, version, files = {}) {
  const all = { 'SKILL.md': skillMd(name, `# ${name} ${version}\n`), ...files };
  return {
    name,
    version,
    description: `How to do ${name}.`,
    files: Object.entries(all).map(([path, content]) =>
      Buffer.isBuffer(content)
        ? { path, content: content.toString('base64'), encoding: 'base64' }
        : { path, content },
    ),
  };
}

export const pushSkill = (api, name, version = '1', files = {}) =>
  api.data(api.post('/skills', skillBody(name, version, files)));

export const deprecateSkill = (api, name, version) =>
  api.data(api.send('DELETE', `/skills/${name}/${version}`));

export const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
