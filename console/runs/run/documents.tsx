import { useQuery } from '@tanstack/react-query';
import { FileText } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import type { RunOverview } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { Empty } from '../../ui/empty.js';
import { Loaded } from '../../ui/loaded.js';
import { Section } from '../../ui/section.js';
import { textIn } from '../../value/json.js';
import { Value } from '../../value/value.js';
import { isOngoing, READ_ONCE } from '../live.js';
import { isLarge, useDocuments } from './use-documents.js';

export function InputTab({ run }: { run: RunOverview }): ReactNode {
  const client = useClient();
  const input = useQuery({
    queryKey: ['runs', run.id, 'input'],
    queryFn: async () => textIn(await client.runs.input(run.id), 'initial_input')!,
    ...READ_ONCE,
  });
  const metadata = useDocuments(run, !isLarge(run)).data?.metadata;
  return (
    <>
      <Loaded
        query={input}
        isEmpty={(json) => json === '{}'}
        empty={<Empty title="This run was given no input" />}
      >
        {(json) => (
          <Section>
            <Value json={json} />
          </Section>
        )}
      </Loaded>
      {metadata && (
        <Section title="Metadata" description="Agents do not see this.">
          <Value json={metadata} />
        </Section>
      )}
    </>
  );
}

export function OutputTab({ run }: { run: RunOverview }): ReactNode {
  const [isWanted, setWanted] = useState(false);
  const isRead = run.output_bytes !== null && (isWanted || !isLarge(run));
  const documents = useDocuments(run, isRead);
  if (run.output_bytes === null) {
    return (
      <Empty icon={FileText} title={isOngoing(run) ? 'No output yet' : 'This run has no output'}>
        A run has one once it has succeeded. The results so far are under Tasks.
      </Empty>
    );
  }
  if (!isRead) {
    const title = `The output is ${(run.output_bytes / 1e6).toFixed(1)} MB`;
    return (
      <Empty
        icon={FileText}
        title={title}
        action={<Button onClick={() => setWanted(true)}>Show it here</Button>}
      >
        You may prefer to download it.
      </Empty>
    );
  }
  return (
    <Loaded query={documents}>
      {({ output }) => (
        <Section>
          <Value json={output!} />
        </Section>
      )}
    </Loaded>
  );
}
