// A renderer draws nothing for a component that it has not been sent, and tells nobody. Some keep
// surfaces from one call to the next and some do not, so the agent is told and nothing is refused.
import type { JsonText } from '../../base/json-text.js';
import { quote } from '../../base/wording.js';

interface Component {
  id: string;
  child?: string;
  trigger?: string;
  content?: string;
  children?: string[] | { componentId: string };
  tabs?: { child: string }[];
}

interface Message {
  createSurface?: { surfaceId: string };
  updateComponents?: { surfaceId: string; components: Component[] };
  updateDataModel?: { surfaceId: string };
  deleteSurface?: { surfaceId: string };
}

const MOST_NAMED = 10;

/** What keeps these valid messages from being drawn by themselves. */
export function looseEnds(messages: JsonText): string[] {
  const surfaces = new Map<string, Map<string, Component>>();
  const earlier = new Set<string>();
  for (const message of JSON.parse(messages) as Message[]) {
    const { createSurface, updateComponents: update, deleteSurface } = message;
    if (createSurface) surfaces.set(createSurface.surfaceId, new Map());
    if (deleteSurface) surfaces.delete(deleteSurface.surfaceId);
    const updated = (update ?? message.updateDataModel)?.surfaceId;
    if (updated !== undefined && !surfaces.has(updated)) earlier.add(updated);
    update?.components.forEach((it) => surfaces.get(update.surfaceId)?.set(it.id, it));
  }
  const ends = [...surfaces].flatMap(([surface, components]) => {
    const wanted = new Set(['root', ...[...components.values()].flatMap(childrenOf)]);
    const missing = [...wanted].filter((id) => !components.has(id)).slice(0, MOST_NAMED);
    if (missing.length === 0) return [];
    const ids = missing.map((id) => quote(id)).join(', ');
    return `The surface ${quote(surface)} has no component ${ids}: send all of it again.`;
  });
  for (const surface of earlier) {
    ends.push(
      `This call does not create the surface ${quote(surface)}, so some pages will not draw it: send all of it.`,
    );
  }
  return ends.slice(0, MOST_NAMED);
}

function childrenOf({ child, trigger, content, children = [], tabs = [] }: Component): string[] {
  const listed = Array.isArray(children) ? children : [children.componentId];
  const all = [child, trigger, content, ...listed, ...tabs.map((tab) => tab.child)];
  return all.filter((id) => id !== undefined);
}
