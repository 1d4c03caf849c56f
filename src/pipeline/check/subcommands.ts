import type { Path } from '../../base/pointer.js';
import { quote, suggestion } from '../../base/wording.js';
import { endpointUrl, type SubcommandEntry, type Unsure } from '../model/definition.js';
import type { Checking } from './checking.js';
import { describeCycle, findCycles } from './cycles.js';
import type { Placed } from './names.js';
import { type Reach, reachOf } from './reach.js';
import { checkSchema } from './schema.js';
import { checkCondition, checkDuration, checkUrl } from './values.js';

export function checkSubcommands(placed: Placed, checking: Checking): void {
  const { found } = checking;
  const entries = placed.entry.subcommands ?? [];
  const at = [...placed.at, 'subcommands'];
  const places = new Map<string, number>();
  entries.forEach((entry, index) => {
    checkSubcommand(entry, [...at, index], checking);
    if (entry.name === undefined) return;
    if (!places.has(entry.name)) places.set(entry.name, index);
    else found.error([...at, index, 'name'], `duplicate subcommand name ${quote(entry.name)}`);
  });
  let reach: Reach | undefined;
  entries.forEach(({ after }, index) => {
    after?.forEach((name, place) => {
      if (places.has(name)) return;
      const { known, isServed } = (reach ??= reachOf(placed));
      if (known.includes(name) || isServed(name)) return;
      const message = `unknown subcommand ${quote(name)}${suggestion(name, known)}`;
      found.error([...at, index, 'after', place], message);
    });
  });
  const order = [...places].map(([name, index]) => [name, entries[index]!.after?.flat() ?? []]);
  for (const cycle of findCycles(new Map(order as [string, string[]][]))) {
    const message = `cycle: ${describeCycle(cycle)} (each comes after the next)`;
    found.error([...at, places.get(cycle[0]!)!, 'after'], message);
  }
}

function checkSubcommand(entry: Unsure<SubcommandEntry>, at: Path, checking: Checking): void {
  const { found } = checking;
  checkUrl(entry.endpoint && endpointUrl(entry.endpoint), [...at, 'endpoint'], checking);
  checkDuration(entry.timeout, '50s', [...at, 'timeout'], found);
  checkSchema(entry.input_schema, [...at, 'input_schema'], checking);
  checkSchema(entry.output_schema, [...at, 'output_schema'], checking);
  for (const key of ['deny_if', 'ask_if'] as const) {
    for (const { name, at: place } of checkCondition(entry[key], [...at, key], found)) {
      if (name === undefined || name === 'args' || name === 'input') continue;
      found.error([...at, key, ...place], `must read 'args' or 'input', not ${quote(name)}`);
    }
  }
}

/** Subcommands of one name and endpoint share their cap, whichever subtask offers them. */
export function checkSharedCaps({ names, found }: Checking): void {
  const lowest = new Map<string, number>();
  const caps = names.placed.flatMap(({ entry, at }) =>
    (entry.subcommands ?? []).flatMap(({ name, endpoint = '', max_concurrency: max }, index) => {
      if (max === undefined) return [];
      const key = JSON.stringify([name, endpointUrl(endpoint)]);
      lowest.set(key, Math.min(max, lowest.get(key) ?? max));
      return { key, max, at: [...at, 'subcommands', index, 'max_concurrency'] };
    }),
  );
  for (const { key, max, at } of caps) {
    if (max === lowest.get(key)) continue;
    const why = 'subcommands of one name and endpoint share the lowest of their caps';
    found.warn(at, `is ${lowest.get(key)} in effect: ${why}`);
  }
}
