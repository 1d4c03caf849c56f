import { elements, type JsonText, members } from '../../base/json-text.js';
import type { Question } from '../../client/index.js';
import { shortTime } from '../client-action.js';
import { ALL, outline, type Room, SOME } from './outline.js';
import { titleOf } from './wording.js';

const TOO_LARGE = 'Its input is too large to show whole. To read it:';
const PAGE_IS_FULL = '  Part of this is left out, as the page is full: ask for fewer with --limit.';

/** By `target_id`, each question and the commands that answer it. `text` is their JSON. */
export function questionBlocks(
  runId: string,
  questions: Question[],
  text: JsonText,
  commands = (asked: Question): string[] => commandsFor(runId, asked),
): Map<string, string[]> {
  const texts = elements(text)!;
  return new Map(
    questions.map((asked, at) => [
      asked.target_id,
      questionLines(runId, asked, texts[at]!, { commands: commands(asked) }),
    ]),
  );
}

function commandsFor(runId: string, { target_id, kind }: Question): string[] {
  const command = (verb: string): string => `  murmur runs ${verb} ${runId} --target ${target_id}`;
  return [
    kind === 'input' ? `${command('answer')} '<json>'` : command('approve'),
    command('reject'),
  ];
}

interface Showing {
  commands?: string[];
  /** For a gate's input. */
  room?: Room;
  /** The command that shows an input whole. */
  toRead?: string;
}

export function questionLines(
  runId: string,
  asked: Question,
  text: JsonText,
  {
    commands = commandsFor(runId, asked),
    room = SOME,
    toRead = `murmur runs tasks ${runId} --task ${asked.target_id}`,
  }: Showing,
): string[] {
  const { kind, subcommand } = asked;
  const [first, ...rest] = asked.question.trim().split(/\r?\n/);
  const fields = members(text)!;
  const [input, args, schema] = ['input', 'args', 'output_schema'].map((key) => fields.get(key));
  const about = input === undefined ? undefined : outline(undefined, input, room);
  // No other command shows these two, so they are not cut here.
  const whole = [
    ...(args === undefined ? [] : outline(subcommand, args, ALL).lines),
    ...(schema === undefined ? [] : outline('The answer must fit', schema, ALL).lines),
  ];
  const isInputCut = kind !== 'ask' && (about?.isCut ?? true);
  return [
    `${titleOf(asked)} asks: ${first}`,
    ...rest.map((line) => `  ${line}`),
    ...(about?.lines ?? []),
    ...(isInputCut ? [`  ${TOO_LARGE} ${toRead}`] : []),
    ...whole,
    ...(asked.truncated && !isInputCut ? [PAGE_IS_FULL] : []),
    `  Answer by ${shortTime(asked.expires_at)}:`,
    ...commands,
  ];
}
