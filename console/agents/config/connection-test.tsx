import { useMutation } from '@tanstack/react-query';
import { PlugZap } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { shorten } from '../../../src/base/wording.js';
import type { ConfigClient, ConfigKind } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { Button } from '../../ui/button.js';
import { plural } from '../../ui/format.js';
import { Notice } from '../../ui/notice.js';
import { Problem } from '../../ui/problem.js';
import { Section } from '../../ui/section.js';
import { Text } from '../../value/text.js';
import { newPath } from '../paths.js';
import styles from './config.module.css';

type Testable = Exclude<ConfigKind, 'agents'>;

interface Outcome {
  fault: { message: string } | null;
  /** What is said if there is no fault. */
  success: string;
  /** The models or tools that it has. */
  found?: { name: string; href?: string; note?: string }[];
}

const ABOUT: Record<Testable, string> = {
  providers: 'Tries the address and the key, as they are saved.',
  models: 'Sends one short request to the model as it is saved. Its provider may charge for that.',
  'mcp-servers': 'Asks the server, as it is saved, for its tools.',
};

const NOTE_CHARS = 200;

async function test(config: ConfigClient, kind: Testable, id: string): Promise<Outcome> {
  if (kind === 'models') {
    return { ...(await config.testModel(id)), success: 'It works: the model answers.' };
  }
  if (kind === 'providers') {
    const { fault, upstream_models: names } = await config.testProvider(id);
    const found = names.map((name) => {
      return { name, href: newPath('models', { provider_id: id, upstream_model: name }) };
    });
    const offer = `it lists ${plural(names.length, 'model')}. Choose one to add it.`;
    return { fault, found, success: `It works: ${names.length ? offer : 'the provider answers.'}` };
  }
  const { fault, tools, unusable } = await config.serverTools(id);
  const found = [
    ...unusable.map(({ name, problem }) => ({ name, note: `Cannot be used: ${problem}` })),
    ...tools.map(({ name, description = '' }) => ({
      name,
      note: shorten(description, NOTE_CHARS),
    })),
  ];
  return { fault, found, success: `It works: the server has ${plural(tools.length, 'tool')}.` };
}

interface Props {
  kind: Testable;
  id: string;
  /** The entry's form has changes that are not saved. */
  isEdited: boolean;
}

export function ConnectionTest({ kind, id, isEdited }: Props): ReactNode {
  const { config } = useClient();
  const testing = useMutation({ mutationFn: () => test(config, kind, id) });
  const { fault, success, found = [] } = testing.data ?? {};
  return (
    <Section>
      <div className={styles.test}>
        <div>
          <h2>Connection</h2>
          <small className="muted">
            {isEdited ? 'Save your changes to test them.' : ABOUT[kind]}
          </small>
        </div>
        <Button busy={testing.isPending} disabled={isEdited} onClick={() => testing.mutate()}>
          <PlugZap aria-hidden /> Test connection
        </Button>
      </div>
      <Problem error={testing.error} />
      {fault && (
        <Notice tone="bad">
          <Text text={fault.message} />
        </Notice>
      )}
      {fault === null && <Notice tone="good">{success}</Notice>}
      {fault === null && found.length > 0 && (
        <ul className={styles.found} tabIndex={0} aria-label="What it offers">
          {found.map(({ name, href, note }, at) => (
            <li key={at}>
              {href ? (
                <Link href={href}>{name}</Link>
              ) : (
                <strong>
                  <Text text={name} />
                </strong>
              )}
              {note && (
                <small className="muted">
                  <Text text={note} />
                </small>
              )}
            </li>
          ))}
        </ul>
      )}
    </Section>
  );
}
