import type { GatewayError, SensitivityTag } from '../../client/index.js';
import { sensitiveFieldOf } from '../../client/sensitive-field.js';
import type { Input } from '../../tables/in/input.js';
import { tell } from '../arguments.js';

/** From `--sensitive FIELD=CLASS`. The gateway checks the path and the class. */
export function tagOf(given: string, { json, files }: Input): SensitivityTag {
  const [, field = given, classification = 'credential'] = /^(.*)=(.*)$/.exec(given) ?? [];
  let path = field.startsWith('$.') ? field : `$.input.${field}`;
  for (const table of files.filter(({ placeOf }) => placeOf)) {
    const list = `$.input.${table.path.join('.')}`;
    const rest = path.startsWith(list) ? path.slice(list.length) : '';
    const column = /^(?:\[\*\])?\.(?!\*|\d+(?:$|\.))([^.[]+)/.exec(rest)?.[1];
    if (column === undefined) continue;
    // `tickets.email` can only mean that column, and as it stands would hide nothing.
    if (rest.startsWith('.')) path = `${list}[*]${rest}`;
    if (!json.includes(`${JSON.stringify(column)}:`)) {
      tell(`warning: --sensitive ${field} hides nothing, as no row has that field.`);
    }
  }
  return { path, classification } as SensitivityTag;
}

/** The flag that answers the gateway's refusal of a key that looks sensitive. */
export function tagAdvice(error: GatewayError): string | undefined {
  const field = sensitiveFieldOf(error);
  return field && `Here that is --sensitive '${field}=credential', or =public.`;
}
