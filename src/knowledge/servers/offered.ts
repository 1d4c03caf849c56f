// From a stranger's list to tools that are safe to show. An odd tool spoils only itself.
import {
  compact,
  depthOf,
  type JsonText,
  members,
  objectOf,
  stringIn,
} from '../../base/json-text.js';
import { describeLimit, type Limits } from '../../base/limits.js';
import { eachInSlices } from '../../base/slices.js';
import { printable } from '../../base/terminal.js';
import { shorten } from '../../base/wording.js';
import type { Mask } from '../../redaction/mask.js';

export interface OfferedTool {
  /** The server's own. */
  name: string;
  description: string | undefined;
  inputSchema: JsonText;
  outputSchema: JsonText | undefined;
}

export interface Offer {
  tools: OfferedTool[];
  leftOut: { name: string; problem: string }[];
}

// Wider than the protocol advises, as servers are. A name goes into events, rules and SQL.
const NAME = /^[\p{L}\p{M}\p{N}_.:/@+-]+(?: [\p{L}\p{M}\p{N}_.:/@+-]+)*$/u;
const LONGEST_NAME = 128;
const LONGEST_DESCRIPTION = 2000;
const LONGEST_SCHEMA = 64 * 1024;
const ANY_OBJECT = '{"type":"object"}';
// Control characters but tabs and line breaks, and what reorders text or is shown to models alone.
const UNSEEN = /[^\P{Cc}\t\n]|[\u202a-\u202e\u2066-\u2069\u{e0000}-\u{e007f}]/gu;

export async function offeredTools(listed: JsonText[], mask: Mask, limits: Limits): Promise<Offer> {
  const tools = new Map<string, OfferedTool>();
  const leftOut: Offer['leftOut'] = [];
  await eachInSlices(listed, (text) => {
    const fields = members(text) ?? new Map<string, JsonText>();
    const name = stringIn(fields.get('name')) ?? '';
    const inputSchema = inputSchemaOf(fields.get('inputSchema'));
    const problem =
      nameProblem(name, mask) ??
      (tools.has(name) ? 'an earlier tool has the same name' : undefined) ??
      schemaProblem(inputSchema, limits) ??
      runProblem(fields.get('execution'));
    if (problem) {
      leftOut.push({ name: printable(shorten(mask.text(name), LONGEST_NAME)), problem });
      return;
    }
    const outputSchema = compact(fields.get('outputSchema') ?? 'null');
    const description = stringIn(fields.get('description')) ?? stringIn(fields.get('title'));
    tools.set(name, {
      name,
      description: description && plainText(description, mask),
      inputSchema: mask.json(inputSchema),
      outputSchema: schemaProblem(outputSchema, limits) ? undefined : mask.json(outputSchema),
    });
  });
  return { tools: [...tools.values()], leftOut };
}

/** Servers in Go write null for a list or a map that is empty. */
function inputSchemaOf(given: JsonText = 'null'): JsonText {
  if (given === 'null') return ANY_OBJECT;
  const schema = compact(given);
  const keywords = schema.includes(':null') ? members(schema) : undefined;
  return keywords ? objectOf([...keywords].filter(([, value]) => value !== 'null')) : schema;
}

function nameProblem(name: string, mask: Mask): string | undefined {
  if (name.length > LONGEST_NAME || !NAME.test(name)) {
    return `its name must be 1 to ${LONGEST_NAME} letters, digits or any of _ . : / @ + -`;
  }
  return mask.text(name) === name ? undefined : "its name has one of the server's secrets in it";
}

function schemaProblem(schema: JsonText, limits: Limits): string | undefined {
  if (!schema.startsWith('{')) return 'its input schema is not an object';
  if (schema.length > LONGEST_SCHEMA) return `its input schema is over ${LONGEST_SCHEMA} bytes`;
  if (depthOf(schema) <= limits.depth) return undefined;
  return `its input schema nests deeper than ${describeLimit(limits, 'depth')}`;
}

function runProblem(execution: JsonText = ''): string | undefined {
  const isTask = members(execution)?.get('taskSupport') === '"required"';
  return isTask ? 'it runs only as an MCP task, which Murmur does not start' : undefined;
}

/** It is masked after what could split a secret has gone, and before a cut could. */
function plainText(text: string, mask: Mask): string {
  const start = text.replace(UNSEEN, '').slice(0, LONGEST_DESCRIPTION * 16);
  return shorten(mask.text(start.toWellFormed()), LONGEST_DESCRIPTION);
}
