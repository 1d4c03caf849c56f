import { elements, type JsonText, members, stringIn } from '../../base/json-text.js';
import { notMcp, ServerFault } from './fault.js';

const MAX_PAGES = 100;
const MAX_TOOLS = 2000;

/** Every tool of a list, as it was written. `askPage` answers with a result of `tools/list`. */
export async function readPages(
  askPage: (cursor?: string) => Promise<JsonText>,
): Promise<JsonText[]> {
  const tools: JsonText[] = [];
  const seen = new Set<string>();
  let cursor: string | undefined;
  for (;;) {
    const page = members(await askPage(cursor));
    // Go writes an empty list as null.
    const listed = page?.get('tools') === 'null' ? [] : elements(page?.get('tools') ?? '');
    if (!listed) throw notMcp('its list of tools has no `tools`');
    if (tools.length + listed.length > MAX_TOOLS) throw endless(`more than ${MAX_TOOLS} tools`);
    tools.push(...listed);
    cursor = stringIn(page!.get('nextCursor'));
    if (!cursor) return tools;
    if (seen.has(cursor)) throw endless('its tools in a circle, with a cursor that it gave before');
    if (seen.add(cursor).size >= MAX_PAGES) throw endless(`more than ${MAX_PAGES} pages of tools`);
  }
}

function endless(what: string): ServerFault {
  return new ServerFault('endless_list', `lists ${what}`, { mayHaveActed: false });
}
