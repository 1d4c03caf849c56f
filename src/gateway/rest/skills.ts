import { Type } from '@sinclair/typebox';
import { raw, textAt } from '../../base/json-text.js';
import { getSkill, listSkills } from '../../knowledge/skills/browse.js';
import { bytesOf, filesOf, noSuchFile } from '../../knowledge/skills/files.js';
import { deprecateSkill, pushSkill } from '../../knowledge/skills/store.js';
import { ADMIN, type Call, route, RUNNER } from '../route.js';
import { Time } from '../schemas.js';
import { Data, ok } from './envelope.js';
import { File, Files, NewSkill, PushedSkill, Skill, Versions } from './skills-schemas.js';

export const skillRoutes = [
  route({
    name: 'pushSkill',
    method: 'POST',
    path: '/skills',
    access: ADMIN,
    summary: 'Store a version of a skill, with all its files',
    body: NewSkill,
    // Some writers of JSON escape every letter that is not ASCII, which triples its bytes.
    bodyLimits: ['skillBytes', 'skillBytes', 'skillBytes'],
    replies: { 201: Data(PushedSkill) },
    refusals: [409],
    async handle({ ctx, caller, body, text }) {
      const manifest = body.manifest ? textAt(text, ['manifest'])! : '{}';
      return ok(await pushSkill(ctx, caller, { ...body, manifest }), 201);
    },
  }),
  route({
    name: 'listSkills',
    method: 'GET',
    path: '/skills',
    access: RUNNER,
    summary: 'List every version of every skill: by name, and then newest first',
    replies: { 200: Data(Type.Object({ skills: Versions })) },
    handle: async ({ ctx, caller }) => ok({ skills: await listSkills(ctx.db, caller.publisherId) }),
  }),
  route({
    name: 'listSkillVersions',
    method: 'GET',
    path: '/skills/:name',
    access: RUNNER,
    summary: "List a skill's versions, newest first",
    replies: { 200: Data(Type.Object({ name: Type.String(), versions: Versions })) },
    async handle({ ctx, caller, param }) {
      const name = param('name');
      return ok({ name, versions: await listSkills(ctx.db, caller.publisherId, name) });
    },
  }),
  route({
    name: 'getSkill',
    method: 'GET',
    path: '/skills/:name/:version',
    access: RUNNER,
    summary: 'Read a version, with its manifest',
    replies: { 200: Data(Skill) },
    async handle(call) {
      const skill = await skillIn(call);
      return ok({ ...skill, manifest: raw(skill.manifest) });
    },
  }),
  route({
    name: 'deprecateSkill',
    method: 'DELETE',
    path: '/skills/:name/:version',
    access: ADMIN,
    summary: 'Deprecate a version: new runs get it only where it is pinned',
    replies: {
      200: Data(Type.Object({ name: Type.String(), version: Type.String(), deprecated_at: Time })),
    },
    refusals: [409],
    handle: async ({ ctx, caller, param }) =>
      ok(await deprecateSkill(ctx, caller, param('name'), param('version'))),
  }),
  route({
    name: 'listSkillFiles',
    method: 'GET',
    path: '/skills/:name/:version/files',
    access: RUNNER,
    summary: "List a version's files",
    replies: { 200: Data(Type.Object({ files: Files })) },
    async handle(call) {
      const files = await filesOf(call.ctx.db, (await skillIn(call)).id);
      return ok({ files: files.map(({ path, byte_size }) => ({ path, byte_size })) });
    },
  }),
  route({
    name: 'getSkillFile',
    method: 'GET',
    path: '/skills/:name/:version/files/*path',
    access: RUNNER,
    // Always inside JSON, so that no browser runs a skill's HTML or SVG as a page of ours.
    summary: 'Read a file, as it was sent',
    replies: { 200: Data(File) },
    async handle(call) {
      const path = call.param('path');
      const files = await filesOf(call.ctx.db, (await skillIn(call)).id);
      const file = files.find((it) => it.path === path);
      if (!file) throw noSuchFile('not_found', path, files);
      const encoding = file.is_base64 ? 'base64' : undefined;
      const content = (await bytesOf(call.ctx.db, file)).toString(encoding);
      return ok({ path, byte_size: file.byte_size, content, encoding });
    },
  }),
];

function skillIn({ ctx, caller, param }: Call): ReturnType<typeof getSkill> {
  return getSkill(ctx.db, caller.publisherId, param('name'), param('version'));
}
