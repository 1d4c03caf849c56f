// Replies are printed from their text, so that long numbers and the order of keys survive.
import { compact, elements, type JsonText, members, textAt } from '../base/json-text.js';
import { replyText } from '../client/index.js';
import { printLines } from './client-action.js';

export interface JsonFlag {
  json?: boolean;
}

export const JSON_FLAG = ['--json', 'print the reply as one line of JSON'] as const;

/** A part of a reply, as the gateway wrote it. */
export function partOf(reply: object, ...path: string[]): JsonText | undefined {
  return textAt(replyText(reply)!, path);
}

/** What `printLines` escapes can only stand in a string, where the escape means the same. */
export function printJson(reply: object, ...path: string[]): void {
  printLines([compact(partOf(reply, ...path)!)]);
}

export function indented(text: JsonText, before = '', margin = '', after = ''): string[] {
  const fields = members(text);
  const parts = fields
    ? [...fields].map(([key, field]) => [`${JSON.stringify(key)}: `, field] as const)
    : elements(text)?.map((item) => ['', item] as const);
  if (!parts?.length) return [margin + before + text + after];
  const inner = parts.flatMap(([label, part], at) =>
    indented(part, label, `${margin}  `, at < parts.length - 1 ? ',' : ''),
  );
  return [margin + before + (fields ? '{' : '['), ...inner, margin + (fields ? '}' : ']') + after];
}
