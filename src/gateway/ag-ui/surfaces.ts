// What an agent shows, as activities. CopilotKit draws each activity from its own operations alone,
// so an update belongs to the activity that created its surface.
import { elements, members, raw, type RawJson, stringIn, textAt } from '../../base/json-text.js';
import type { Surface } from '../../threads/conversation/item.js';

export interface Activity {
  id: string;
  role: 'activity';
  activityType: 'a2ui-surface';
  content: { a2ui_operations: RawJson[] };
}

// The basic catalogue has two ids, and CopilotKit knows the second.
const CATALOG = '"catalogId":"https://a2ui.org/specification/v0_9/catalogs/basic/catalog.json"';
const ITS_CATALOG = '"catalogId":"https://a2ui.org/specification/v0_9/basic_catalog.json"';

/**
 * An activity that has not the item's id holds further operations for an earlier one. `homes` has
 * the activity of each surface so far.
 */
export function activitiesOf(homes: Map<string, string>, item: Surface): Activity[] {
  const operations = new Map<string, RawJson[]>();
  for (const operation of elements(item.messages.replaceAll(CATALOG, ITS_CATALOG))!) {
    const verb = [...members(operation)!.keys()].find((key) => key !== 'version')!;
    const surfaceId = stringIn(textAt(operation, [verb, 'surfaceId'])) ?? '';
    if (verb === 'createSurface') homes.set(surfaceId, item.id);
    const id = homes.get(surfaceId) ?? item.id;
    if (!operations.has(id)) operations.set(id, []);
    operations.get(id)!.push(raw(operation));
  }
  return [...operations].map(([id, a2ui_operations]) => {
    return { id, role: 'activity', activityType: 'a2ui-surface', content: { a2ui_operations } };
  });
}
