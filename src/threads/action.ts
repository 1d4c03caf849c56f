// A press of a button on something that `show` sent is the next turn's message.
import { elements, type JsonText, members, objectOf, stringIn } from '../base/json-text.js';

const KEPT = ['name', 'surfaceId', 'sourceComponentId', 'context'];

/**
 * The content of that user message: `{"action": {name, surfaceId, sourceComponentId, context}}`, so
 * that a program can parse what a model can read. `sent` is A2UI 0.9's `{version, action}`, the
 * `{userAction}` of CopilotKit, the action alone, or a list of these. Undefined if it has no action.
 */
export function actionText(sent: JsonText): string | undefined {
  const actions = (elements(sent) ?? [sent]).flatMap((message) => actionIn(message) ?? []);
  return actions.map((action) => objectOf([['action', action]])).join('\n') || undefined;
}

function actionIn(message: JsonText): JsonText | undefined {
  const outer = members(message);
  const wrapped = outer?.get('action') ?? outer?.get('userAction');
  const fields = wrapped === undefined ? outer : members(wrapped);
  if (!fields || !stringIn(fields.get('name'))) return undefined;
  // Any data may have a name.
  if (wrapped === undefined && !fields.has('surfaceId')) return undefined;
  return objectOf(KEPT.flatMap((key) => (fields.has(key) ? [[key, fields.get(key)!]] : [])));
}
