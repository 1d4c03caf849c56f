import type { ReactNode } from 'react';
import type { SensitivityTag } from '../../../src/client/index.js';
import { Button } from '../../ui/button.js';
import { Notice } from '../../ui/notice.js';

interface Props {
  /** The field that the gateway will not take until it is told whether it is a secret. */
  asked: string | undefined;
  tags: SensitivityTag[];
  onChange: (tags: SensitivityTag[]) => void;
}

const PREFIX = '$.input.';

export function Sensitive({ asked, tags, onChange }: Props): ReactNode {
  const [tag] = tags;
  if (tag) {
    return (
      <Notice action={<Button onClick={() => onChange([])}>Undo</Button>}>
        <code>{tag.path.slice(PREFIX.length)}</code>{' '}
        {tag.classification === 'public' ? 'is shown like any field.' : 'will be hidden.'} Any other
        field that looks like a secret will be hidden.
      </Notice>
    );
  }
  if (asked === undefined) return null;
  const answer = (classification: SensitivityTag['classification']) => () =>
    onChange([{ path: PREFIX + asked, classification }]);
  return (
    <Notice tone="warn">
      <p>
        <code>{asked}</code> looks like a secret. Before the run can start, say whether to hide it
        from the run’s page and events. Agents get it either way.
      </p>
      <div className="row">
        <Button onClick={answer('credential')}>Hide it</Button>
        <Button onClick={answer('public')}>It is harmless</Button>
      </div>
    </Notice>
  );
}
