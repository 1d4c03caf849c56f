import { type ReactNode, useEffect, useMemo, useRef } from 'react';
import {
  elements,
  type JsonText,
  members,
  objectOf,
  stringIn,
  textAt,
} from '../../src/base/json-text.js';
import { Graph } from '../graph/graph.js';
import { useAddress } from '../ui/address.js';
import { Loaded } from '../ui/loaded.js';
import { Section } from '../ui/section.js';
import { Markdown } from '../value/markdown.js';
import styles from './pipelines.module.css';
import { type Definition, useGraph } from './queries.js';
import { yamlOf } from './yaml.js';

/** The graph, and what the definition says of the subtask that is selected in it. */
export function Overview({ pipeline }: { pipeline: Definition }): ReactNode {
  const graph = useGraph(pipeline);
  const [params, change] = useAddress();
  const selected = params.get('subtask') ?? undefined;
  const entries = useMemo(() => entriesOf(pipeline.json), [pipeline.json]);
  const entry = selected === undefined ? undefined : entries.get(selected);
  return (
    <div className={styles.split}>
      <Loaded query={graph}>
        {(data) => (
          <Section flush>
            <Graph
              pipeline={data}
              selected={selected}
              onSelect={(subtask) => change({ subtask })}
            />
          </Section>
        )}
      </Loaded>
      {entry ? (
        <Subtask key={selected} entry={entry} />
      ) : (
        <p className={styles.prompt}>
          Choose a subtask to read its instructions, conditions and schema.
        </p>
      )}
    </div>
  );
}

/** Subtasks and steps, by id. */
function entriesOf(definition: JsonText): Map<string | undefined, JsonText> {
  const listIn = (json: JsonText, key: string): JsonText[] =>
    elements(textAt(json, [key]) ?? '') ?? [];
  const all = listIn(definition, 'subtasks').flatMap((it) => [it, ...listIn(it, 'steps')]);
  return new Map(all.map((it) => [stringIn(textAt(it, ['id'])), it]));
}

function Subtask({ entry }: { entry: JsonText }): ReactNode {
  const fields = members(entry)!;
  // Lines that were broken to fit an editor are joined again.
  const instructions = stringIn(fields.get('instructions'))?.replace(
    /(?<=.{60})\n(?=\p{L})/gu,
    ' ',
  );
  const rest = [...fields].filter(([key]) => !['id', 'instructions', 'steps'].includes(key));
  const top = useRef<HTMLDivElement>(null);
  // On a phone it is below the graph, where nobody would see it change.
  useEffect(() => void top.current?.scrollIntoView({ block: 'nearest' }), []);
  return (
    <div>
      <div ref={top} className={styles.anchor} />
      <Section title={stringIn(fields.get('id'))}>
        {instructions && <Markdown text={instructions} />}
        {rest.length > 0 && <pre>{yamlOf(objectOf(rest))}</pre>}
      </Section>
    </div>
  );
}
