// A model that has no tools cannot ask for a skill, so it is given the guides with its task.
import { tokensIn } from './tokens.js';
import { callBuiltIn } from './ending.js';
import type { Job, TaskSkill } from './job.js';

const MOST_CHARS = 1_000_000;

/** Each is read as any agent reads it, under the task's permissions and on its record. */
export async function withSkillTexts(job: Job): Promise<Job> {
  const skills: TaskSkill[] = [];
  for (const skill of job.task.skills ?? []) {
    const reply = await callBuiltIn(job, 'skill', JSON.stringify({ name: skill.name }), MOST_CHARS);
    const { ok, data } = JSON.parse(reply) as { ok: boolean; data?: { content?: string } };
    if (ok && data?.content) skills.push({ ...skill, content: data.content });
  }
  return { ...job, task: { ...job.task, skills } };
}

/** In their order, each whole or not at all. */
export function skillsWithin(skills: TaskSkill[], tokens: number): TaskSkill[] {
  let left = tokens;
  return skills.filter((skill) => {
    const size = tokensIn(JSON.stringify(skill));
    if (size > left) return false;
    left -= size;
    return true;
  });
}
