import { type ReactNode, useMemo, useState } from 'react';
import { CopyButton } from '../ui/copy-button.js';
import { indented, type JsonText } from './json.js';
import { Part } from './part.js';
import { Folded } from './scalar.js';
import { Text } from './text.js';
import styles from './value.module.css';

interface Props {
  json: JsonText;
  /** Leaves out the buttons for the raw JSON and for copying. */
  bare?: boolean;
}

/** A user's document of any size and shape, laid out for reading. */
export function Value({ json, bare = false }: Props): ReactNode {
  const [isRaw, setRaw] = useState(false);
  const text = useMemo(() => json.trim(), [json]);
  return (
    <div className={styles.value}>
      {isRaw ? <Raw json={text} /> : <Part json={text} />}
      {!bare && (
        <div className={styles.tools}>
          <button type="button" className={styles.more} onClick={() => setRaw(!isRaw)}>
            {isRaw ? 'Show for reading' : 'Show as JSON'}
          </button>
          {isRaw && <CopyButton text={text} />}
        </div>
      )}
    </div>
  );
}

const RAW_ROOM = 50_000;
// Laying out more than this would hold the page up.
const MOST_TO_INDENT = 2_000_000;

export function Raw({ json }: { json: JsonText }): ReactNode {
  const text = useMemo(() => (json.length > MOST_TO_INDENT ? json : indented(json)), [json]);
  return <Folded text={text} room={RAW_ROOM} draw={drawCode} />;
}

function drawCode(text: string): ReactNode {
  return (
    <pre className={styles.code}>
      <Text text={text} />
    </pre>
  );
}
