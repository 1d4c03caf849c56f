import { type JsonText, members } from '../../base/json-text.js';
import type { Task } from '../../client/index.js';
import { shortTime } from '../client-action.js';
import { outline, type Room } from './outline.js';
import { agentOf, titleOf } from './wording.js';

/** A line that says what became of a task, and below it what went in and came out. */
export function taskLines(runId: string, task: Task, text: JsonText, room: Room): string[] {
  const fields = members(text)!;
  const remark = task.comment === undefined ? 'notes' : 'comment';
  const parts = Object.entries({ input: 'input', result: 'output', [remark]: remark }).flatMap(
    ([name, key]) => (fields.has(key) ? [outline(name, fields.get(key)!, room)] : []),
  );
  const isCut = task.truncated || parts.some((part) => part.isCut);
  return [
    `${task.id}  ${titleOf(task)}  ${stateOf(task)}`,
    ...parts.flatMap(({ lines }) => lines),
    ...endingLines(task, room),
    ...(isCut ? [`  To read all of it: murmur runs tasks ${runId} --task ${task.id}`] : []),
  ];
}

function stateOf({ status, agent, attempts, expires_at, superseded_by }: Task): string {
  const who = agent && agentOf(agent);
  const attempt = attempts > 1 ? `, attempt ${attempts}` : '';
  if (expires_at) return `claimed by ${who} until ${shortTime(expires_at)}${attempt}`;
  if (status === 'done' && who) return `done by ${who}${attempt}`;
  const state = superseded_by ? `superseded, sent back by ${superseded_by}` : status;
  return who ? `${state}; last held by ${who}` : state;
}

/** Why its last attempt without a result ended. */
export function endingLines({ previous_attempt: ended }: Task, room: Room): string[] {
  if (!ended) return [];
  const name = `attempt ${ended.attempt} ended (${ended.reason_code})`;
  return ended.detail ? outline(name, JSON.stringify(ended.detail), room).lines : [`  ${name}`];
}
