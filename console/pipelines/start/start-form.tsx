import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useMemo, useRef, useState } from 'react';
import { useLocation } from 'wouter';
import { type JsonText, textAt } from '../../../src/base/json-text.js';
import {
  GatewayError,
  type PipelineGraph,
  type SensitivityTag,
} from '../../../src/client/index.js';
import { sensitiveFieldOf } from '../../../src/client/sensitive-field.js';
import { SchemaForm } from '../../form/schema-form.js';
import { useClient } from '../../session/session.js';
import { Notice } from '../../ui/notice.js';
import { Section } from '../../ui/section.js';
import type { Definition } from '../queries.js';
import { Failure } from './failure.js';
import { FileField } from './file-field.js';
import { isWithin, problemsOf, startOf, UPLOAD_MS } from './request.js';
import { Sensitive } from './sensitive.js';
import styles from './start.module.css';
import { tablePlaces } from './tables.js';
import { samePath, useFiles } from './use-files.js';
import { useGoAhead } from './use-go-ahead.js';
import { useStart } from './use-start.js';

const UNREAD =
  'Nothing was started: a file is still being read, or was refused. Wait for it, or choose another.';

export function StartForm({
  pipeline,
  graph,
}: {
  pipeline: Definition;
  graph: PipelineGraph;
}): ReactNode {
  const client = useClient();
  const [, navigate] = useLocation();
  const schema = useMemo(() => textAt(pipeline.json, ['initial_input'])!, [pipeline.json]);
  const places = useMemo(() => tablePlaces(schema, graph), [schema, graph]);
  const { chosen, choose, remove } = useFiles(schema);
  const without = useMemo(() => chosen.map(({ path }) => path), [chosen]);
  const files = chosen.flatMap((it) => (it.state === 'read' ? [{ ...it, ...it.reading }] : []));
  const [tags, setTags] = useState<SensitivityTag[]>([]);
  const start = useStart(pipeline.id);
  const goAhead = useGoAhead(graph);

  // The server judges a file as soon as it is read, beside whatever the form holds by then.
  const typed = useRef<JsonText>('{}');
  const check = useQuery({
    queryKey: ['check-start', pipeline.id, pipeline.version, files.map(({ id }) => id), tags],
    queryFn: () =>
      client.pipelines.checkStart(pipeline.id, startOf(typed.current, files, tags), {
        timeoutMs: UPLOAD_MS,
      }),
    enabled: files.length > 0,
    gcTime: 0,
    refetchOnWindowFocus: false,
  });

  const error = start.error ?? check.error;
  const sensitive = error instanceof GatewayError ? sensitiveFieldOf(error) : undefined;
  const problems = problemsOf(start.error);
  const ofForm = problems.filter((it) => !files.some(({ path }) => isWithin(path, it)));
  const submit = async (json: JsonText): Promise<void> => {
    const run = (): ReturnType<typeof startOf> => {
      if (files.length < chosen.length) throw new Error(UNREAD);
      return startOf(json, files, tags);
    };
    if (!(await goAhead(json, files, run))) return;
    start.mutate(run, { onSuccess: (runId) => navigate(`/runs/${runId}`) });
  };
  const afresh =
    <Given extends unknown[]>(change: (...given: Given) => void) =>
    (...given: Given): void => {
      if (start.isPending) return;
      start.reset();
      change(...given);
    };

  return (
    <div className={styles.start}>
      {places.map((place) => (
        <FileField
          key={place.path.join('.')}
          place={place}
          isOnly={places.length === 1}
          chosen={chosen.find(({ path }) => samePath(path, place.path))}
          isChecking={check.isPending}
          verdict={problems.length > 0 ? start.error : check.error}
          onChoose={afresh((file: File) => choose(place.path, file))}
          onRemove={afresh(() => remove(place.path))}
        />
      ))}
      <Section>
        <SchemaForm
          schema={schema}
          without={without}
          submitLabel="Start the run"
          busy={start.isPending || start.isSuccess}
          problems={ofForm}
          onChange={(json) => (typed.current = json)}
          onSubmit={(json) => void submit(json)}
        >
          <Sensitive asked={sensitive} tags={tags} onChange={afresh(setTags)} />
          {problems.length > ofForm.length && (
            <Notice tone="bad">
              Nothing was started. Correct the file’s faults, and choose it again.
            </Notice>
          )}
          {!sensitive && problems.length === 0 && <Failure id={pipeline.id} error={start.error} />}
        </SchemaForm>
      </Section>
    </div>
  );
}
