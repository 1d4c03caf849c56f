import { Type } from '@sinclair/typebox';
import { LONGEST, MOST } from '../../knowledge/memory/check.js';
import { MATCHED_BY } from '../../knowledge/memory/fuse.js';
import { MEMORY_STATUSES, type MemoryItem } from '../../knowledge/memory/item.js';
import { label, nullable, oneOf, Time } from '../schemas.js';

const Status = oneOf(MEMORY_STATUSES, { description: 'Agents see only `active` items.' });
const Texts = Type.Array(Type.String());
const text = (description: string): ReturnType<typeof Type.String> => Type.String({ description });

const Fields = {
  title: nullable(text(`One line of ${LONGEST.title} characters at most.`)),
  content: text('Markdown, 64 KB at most.'),
  tags: Texts,
  status: Status,
  workspace_id: nullable(text('Only runs of this workspace see it.')),
  subject_id: nullable(text('Only runs of this subject see it.')),
  pipeline_ids: nullable({ ...Texts, description: 'Only runs of these pipelines see it.' }),
};

export const ItemEdit = Type.Partial(Type.Object({ ...Fields, tags: nullable(Texts) }));

export const OneNewItem = Type.Object(
  {
    ...ItemEdit.properties,
    content: Fields.content,
    external_id: Type.Optional(
      nullable(
        text(
          'Your name for it. The item that has this name, or this id, gets the new title, content ' +
            'and tags, and keeps the status and the scope that you leave out.',
        ),
      ),
    ),
  },
  { title: 'NewMemoryItem' },
);

export const NewItems = Type.Object({
  items: Type.Array(OneNewItem, { maxItems: MOST.itemsPerRequest }),
});

export const Item = Type.Object(
  {
    id: Type.String(),
    ...Fields,
    external_id: nullable(Type.String()),
    source: Type.Object({ type: oneOf(['api', 'run']), run_id: Type.Optional(Type.String()) }),
    created_at: Time,
    updated_at: Time,
  },
  { title: 'MemoryItem' },
);

export const ItemWithEmbedding = Type.Object({
  ...Item.properties,
  embedding: Type.Optional(
    nullable(Type.Object({ model: Type.String(), vector: Type.Array(Type.Number()) })),
  ),
});

export const FoundItem = Type.Object({
  ...Item.properties,
  score: Type.Number(),
  matched_by: oneOf(MATCHED_BY),
});

export const Filters = {
  workspace_id: Type.Optional(label()),
  subject_id: Type.Optional(label()),
  status: Type.Optional(oneOf(MEMORY_STATUSES)),
  include_harness: Type.Optional(
    Type.Boolean({ description: 'Changes nothing: Murmur keeps no items of its own.' }),
  ),
};

/** With whatever a search has added to it. */
export function shownItem({ source_run_id: runId, ...item }: MemoryItem): object {
  return { ...item, source: runId === null ? { type: 'api' } : { type: 'run', run_id: runId } };
}
