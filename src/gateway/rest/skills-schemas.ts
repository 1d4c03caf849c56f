import { Type } from '@sinclair/typebox';
import { MAX_FILES } from '../../knowledge/skills/bundle.js';
import { anyObject, Count, nullable, oneOf, Time, truncated } from '../schemas.js';

export const NewSkill = Type.Object({
  name: Type.String({ description: 'Lower-case letters, digits and inner hyphens.' }),
  version: Type.String({ description: 'Letters, digits and the signs . + _ -' }),
  description: Type.String({ description: 'What it is for. A task shows this.' }),
  manifest: Type.Optional(nullable(anyObject('Kept and returned as it is.'))),
  files: Type.Array(
    Type.Object({
      path: Type.String({ description: "Relative to the skill's folder. One is SKILL.md." }),
      content: Type.String(),
      encoding: Type.Optional(oneOf(['utf-8', 'base64'], { default: 'utf-8' })),
    }),
    { maxItems: MAX_FILES },
  ),
});

const facts = {
  id: Type.String(),
  name: Type.String(),
  version: Type.String(),
  description: Type.String(),
  digest: Type.String({ description: 'The same for versions with the same paths and bytes.' }),
  created_at: Time,
};

export const PushedSkill = Type.Object({ ...facts, file_count: Count, total_bytes: Count });

export const Skill = Type.Object({
  ...facts,
  deprecated_at: nullable(Time),
  manifest: anyObject(),
});

export const Versions = Type.Array(
  Type.Object(
    {
      ...facts,
      deprecated_at: nullable(Time),
      truncated: truncated('The list is full, so `description` is cut: read the version itself.'),
    },
    { title: 'ListedSkill' },
  ),
);

const fileFacts = { path: Type.String(), byte_size: Count };

export const Files = Type.Array(Type.Object(fileFacts));

export const File = Type.Object({
  ...fileFacts,
  content: Type.String(),
  encoding: Type.Optional(Type.Literal('base64', { description: 'If it was sent so.' })),
});
