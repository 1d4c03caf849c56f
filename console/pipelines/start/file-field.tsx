import { Upload } from 'lucide-react';
import { type ReactNode, useEffect, useEffectEvent, useRef, useState } from 'react';
import { wordsOf } from '../../form/shape.js';
import { Button } from '../../ui/button.js';
import { plural } from '../../ui/format.js';
import { Problem } from '../../ui/problem.js';
import { Section } from '../../ui/section.js';
import { Loading } from '../../ui/spinner.js';
import { Preview } from './preview.js';
import styles from './start.module.css';
import type { TablePlace } from './tables.js';
import type { Chosen } from './use-files.js';

interface Props {
  place: TablePlace;
  /** No other field takes a file, so one may be dropped anywhere on the page. */
  isOnly: boolean;
  chosen: Chosen | undefined;
  isChecking: boolean;
  /** The server's refusal of the input, if any. */
  verdict: unknown;
  onChoose: (file: File) => void;
  onRemove: () => void;
}

export function FileField(props: Props): ReactNode {
  const { place, chosen, onChoose } = props;
  const zone = useRef<HTMLDivElement>(null);
  const picker = useRef<HTMLInputElement>(null);
  const [isOver, setIsOver] = useState(false);
  const [areSeveral, setAreSeveral] = useState(false);
  const take = (files: FileList | null): void => {
    setAreSeveral((files?.length ?? 0) > 1);
    if (files?.length === 1) onChoose(files[0]!);
  };
  const onDrag = useEffectEvent((event: DragEvent): void => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    // Or the browser would leave the page, and what was typed, to show the file.
    event.preventDefault();
    const isMine = props.isOnly || zone.current!.contains(event.target as Node);
    setIsOver(isMine && event.type === 'dragover');
    if (isMine && event.type === 'drop') take(event.dataTransfer.files);
  });
  useEffect(() => {
    const listening = new AbortController();
    for (const type of ['dragover', 'dragleave', 'drop'] as const) {
      addEventListener(type, onDrag, { signal: listening.signal });
    }
    return () => listening.abort();
  }, []);

  const title = wordsOf(place.path.join(' '));
  const count = chosen?.state === 'read' ? chosen.reading.count : undefined;
  const actions = (
    <>
      {chosen && (
        <Button variant="plain" onClick={props.onRemove}>
          Remove
        </Button>
      )}
      <Button onClick={() => picker.current?.click()}>
        {chosen ? 'Choose another file' : 'Choose a file'}
      </Button>
    </>
  );
  return (
    <div ref={zone} className={styles.zone} data-over={isOver || undefined}>
      <Section
        title={`${title} from a file`}
        description={
          chosen &&
          [chosen.name, ...(count === undefined ? [] : [plural(count, 'row')])].join(' · ')
        }
        actions={actions}
      >
        <input
          ref={picker}
          type="file"
          hidden
          aria-label={`File of ${title}`}
          onChange={({ target }) => {
            take(target.files);
            // So that the same file, once corrected, can be chosen again.
            target.value = '';
          }}
        />
        {areSeveral && <Problem error="Drop one file at a time." />}
        {!chosen && (
          <div className={styles.drop} onClick={() => picker.current?.click()}>
            <Upload aria-hidden />
            <strong>Drop a CSV file here</strong>
            <small className="muted">
              {place.columns.length > 0
                ? `With the columns ${place.columns.slice(0, 12).join(', ')}`
                : 'With a header row'}
              . Or give the rows below.
            </small>
          </div>
        )}
        {chosen?.state === 'reading' && <Loading>Reading the file…</Loading>}
        {chosen?.state === 'refused' && <Problem error={chosen.error} />}
        {chosen?.state === 'read' && (
          <Preview file={chosen} isChecking={props.isChecking} verdict={props.verdict} />
        )}
      </Section>
    </div>
  );
}
