import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useMemo, useState } from 'react';
import { elements, type JsonText } from '../../../src/base/json-text.js';
import type { RunOverview } from '../../../src/client/index.js';
import { listsOf } from '../../../src/tables/out/list.js';
import { Button } from '../../ui/button.js';
import { Dialog } from '../../ui/dialog.js';
import { download } from '../../ui/download.js';
import { Field } from '../../ui/field.js';
import { plural } from '../../ui/format.js';
import { Loaded } from '../../ui/loaded.js';
import { Notice } from '../../ui/notice.js';
import { Problem } from '../../ui/problem.js';
import { Text } from '../../value/text.js';
import { lineOf } from '../../value/wording.js';
import { shortId, titleOfRun } from '../wording.js';
import styles from './run.module.css';
import { useDocuments } from './use-documents.js';

const MOST_LISTS = 200;

export function DownloadDialog({
  run,
  onClose,
}: {
  run: RunOverview;
  onClose: () => void;
}): ReactNode {
  const documents = useDocuments(run);
  const output = documents.data?.output;
  const lists = useMemo(() => listsIn(output ?? '{}'), [output]);
  const [chosen, choose] = useState(0);
  const [semicolons, setSemicolons] = useState(false);
  const [keepDigits, setKeepDigits] = useState(false);
  const save = useMutation({
    async mutationFn(format: 'csv' | 'json') {
      const { csvFile, jsonFile } = await import('./files.js');
      const { blob, warnings } = await (format === 'csv'
        ? csvFile(lists[chosen]!.rows, { semicolons, keepDigits })
        : jsonFile(output!));
      download(`${titleOfRun(run)}-${shortId(run.id)}.${format}`, blob);
      if (warnings.length === 0) onClose();
      return warnings;
    },
  });

  const button = (format: 'csv' | 'json', isMain: boolean): ReactNode => (
    <Button
      variant={isMain ? 'primary' : undefined}
      busy={save.isPending && save.variables === format}
      onClick={() => save.mutate(format)}
    >
      Download {format.toUpperCase()}
    </Button>
  );
  const actions = output && (
    <>
      {button('json', lists.length === 0)}
      {lists.length > 0 && button('csv', true)}
    </>
  );
  return (
    <Dialog title="Download the output" onClose={onClose} actions={actions}>
      <Loaded
        query={documents}
        isEmpty={() => lists.length === 0}
        empty={<p>The output has no list with rows to make a table of.</p>}
      >
        {() => (
          <div>
            <Field label="List for the CSV file" hint="The JSON file has the whole output.">
              <select value={chosen} onChange={({ target }) => choose(Number(target.value))}>
                {lists.map(({ name, rows }, at) => (
                  <option key={at} value={at}>
                    {lineOf(name, 60)} ({plural(rows.length, 'row')})
                  </option>
                ))}
              </select>
            </Field>
            <label className={styles.choice}>
              <input
                type="checkbox"
                checked={keepDigits}
                onChange={({ target }) => setKeepDigits(target.checked)}
              />
              Keep leading zeros and long numbers in Excel
            </label>
            <label className={styles.choice}>
              <input
                type="checkbox"
                checked={semicolons}
                onChange={({ target }) => setSemicolons(target.checked)}
              />
              Semicolons and decimal commas
            </label>
          </div>
        )}
      </Loaded>
      <Problem error={save.error} />
      {Boolean(save.data?.length) && (
        <Notice tone="warn">
          <strong>The file is saved.</strong>
          {save.data!.map((warning) => (
            <p key={warning}>
              <Text text={warning} />
            </p>
          ))}
        </Notice>
      )}
    </Dialog>
  );
}

/** The longest first, as that is most likely the table. */
function listsIn(output: JsonText): { name: string; rows: JsonText[] }[] {
  return listsOf(output)
    .map(({ name, list }) => ({ name, rows: elements(list)! }))
    .filter(({ rows }) => rows.length > 0)
    .sort((a, b) => b.rows.length - a.rows.length)
    .slice(0, MOST_LISTS);
}
