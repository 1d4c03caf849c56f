import { ArrowRight, Check } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { Config } from '../../../src/client/index.js';
import { buttonClass } from '../../ui/button.js';
import { Section } from '../../ui/section.js';
import { newPath } from '../paths.js';
import styles from './config.module.css';
import { KINDS, missingFor } from './kinds.js';

const STEPS = [
  { kind: 'providers', title: 'Provider', words: 'Where models run, and your key.' },
  { kind: 'models', title: 'Model', words: 'Which of its models to use.' },
  { kind: 'agents', title: 'Agent', words: 'The model, with your instructions.' },
  { kind: undefined, title: 'Chat', words: 'Ask it something.' },
] as const;

/** For a publisher who has no agent yet. */
export function FirstSteps({ config }: { config: Config }): ReactNode {
  const next = missingFor('agents', config) ?? 'agents';
  const reached = STEPS.findIndex(({ kind }) => kind === next);
  return (
    <Section title="Four steps to your first agent">
      <ol className={styles.steps}>
        {STEPS.map(({ title, words }, at) => (
          <li key={title} aria-current={at === reached ? 'step' : undefined}>
            <span className={styles.number} data-done={at < reached || undefined}>
              {at < reached ? <Check role="img" aria-label="Done" /> : at + 1}
            </span>
            <div>
              <strong>{title}</strong>
              <p className="muted">{words}</p>
            </div>
          </li>
        ))}
      </ol>
      <div className="row">
        <Link href={newPath(next)} className={buttonClass('primary')}>
          Add {KINDS[next].one} <ArrowRight aria-hidden />
        </Link>
      </div>
    </Section>
  );
}
