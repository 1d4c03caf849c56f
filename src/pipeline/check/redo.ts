// A redo throws outputs away, so nothing outside its loop may have seen them.
import type { Path } from '../../base/pointer.js';
import { quote } from '../../base/wording.js';
import { loopMembers, upstreamOf, type Waits } from '../model/loops.js';
import type { Checking } from './checking.js';
import { MAX_FINDINGS } from './findings.js';
import { subtaskOf } from './graph.js';
import { isEarlierStep, type Placed } from './names.js';

const PER_ELEMENT = 'to redo each element by itself, put the loop in steps';

export function checkRedos(checking: Checking): void {
  const { names, graph, found } = checking;
  const followers = new Map([...graph.waits.keys()].map((id) => [id, [] as string[]]));
  for (const [id, awaited] of graph.waits) {
    for (const other of awaited.keys()) followers.get(other)!.push(id);
  }
  for (const judge of names.placed) {
    const { id, redo, steps } = judge.entry;
    // Beside steps, the key is refused altogether.
    if (!redo || steps || found.errors.length >= MAX_FINDINGS) continue;
    checkTrigger(judge, checking);
    const at = [...judge.at, 'redo', 'from'];
    if (redo.from === undefined || !names.exists(redo.from, at)) continue;
    const from = names.byId.get(redo.from)!;
    if (redo.from === id) checkOwnRedo(judge, at, checking);
    else if (judge.step) checkStepRedo(from, judge, at, checking);
    else if (!graph.hasCycle && graph.waits.has(id ?? '')) {
      checkLoop(from, id!, at, (other) => followers.get(other)!, checking);
    }
  }
}

function checkTrigger({ entry: { id, gate, redo }, at }: Placed, { found, has }: Checking): void {
  const place = [...at, 'redo', 'if'];
  if (gate === 'approval') {
    if (redo?.if) found.error(place, 'is not for an approval gate, where a rejection sets it off');
  } else if (!has(place)) {
    const example = `if: { '!': { var: ${id ?? 'review'}.passed } }`;
    found.error([...at, 'redo'], `needs an 'if' that says when, such as ${example}`);
  } else if (redo?.if && Object.keys(redo.if).length === 0) {
    found.error(place, 'is empty; say when the work goes back');
  }
}

function checkOwnRedo({ entry }: Placed, at: Path, { found }: Checking): void {
  if (entry.gate === 'approval') {
    found.error(at, 'is the gate itself; name the work that a rejection sends back');
  } else if (entry.spawns) found.error(at, spawnsFault(entry.id!));
}

function checkStepRedo(from: Placed, judge: Placed, at: Path, { found }: Checking): void {
  if (isEarlierStep(from, judge)) return;
  const what = from.step?.holder === judge.step!.holder ? 'a later step' : 'not one of these steps';
  found.error(at, `${quote(from.entry.id!)} is ${what}; name this step or one before it`);
}

function checkLoop(
  from: Placed,
  judge: string,
  at: Path,
  followersOf: Waits,
  { names, graph, found }: Checking,
): void {
  const members = loopMembers(subtaskOf(from), judge, (id) => graph.waits.get(id)!.keys());
  if (members.size === 0) {
    const advice = "add it to 'requires', or name one that it does wait for";
    return found.error(at, `${quote(judge)} does not wait for ${quote(from.entry.id!)}; ${advice}`);
  }
  const fanOut = [...members].find(names.isFanOut);
  if (fanOut !== undefined) {
    return found.error(at, `a loop cannot hold the fan-out ${quote(fanOut)}; ${PER_ELEMENT}`);
  }
  const spawning = [...members].find((id) => names.byId.get(id)!.entry.spawns);
  if (spawning !== undefined) return found.error(at, spawnsFault(spawning));

  // Whatever comes after one that waits for the judge does so too, so direct followers are enough.
  const cleared = upstreamOf([judge], followersOf);
  for (const member of members) {
    for (const outsider of followersOf(member)) {
      if (members.has(outsider) || cleared.has(outsider)) continue;
      cleared.add(outsider);
      found.error(
        graph.waits.get(outsider)!.get(member)!,
        `${quote(member)} may still be redone by ${quote(judge)}, so ${quote(outsider)} must wait for that too; add ${quote(judge)} to its 'requires'`,
      );
    }
  }
}

function spawnsFault(id: string): string {
  return `a loop cannot hold ${quote(id)}, which spawns tasks; go through its list with a for_each that waits for the loop`;
}
