import { Download } from 'lucide-react';
import { type ReactNode, useMemo } from 'react';
import { Button } from '../ui/button.js';
import { CopyButton } from '../ui/copy-button.js';
import { download } from '../ui/download.js';
import { Section } from '../ui/section.js';
import styles from './pipelines.module.css';
import type { Definition } from './queries.js';
import { yamlOf } from './yaml.js';

export function DefinitionView({ pipeline }: { pipeline: Definition }): ReactNode {
  const yaml = useMemo(() => yamlOf(pipeline.json), [pipeline.json]);
  const name = `${pipeline.id}.yaml`;
  const actions = (
    <>
      <CopyButton text={yaml}>Copy</CopyButton>
      <Button onClick={() => download(name, new Blob([yaml], { type: 'application/yaml' }))}>
        <Download aria-hidden /> Download
      </Button>
    </>
  );
  return (
    <Section
      flush
      title={name}
      description="As it was registered, but for comments and layout, which are not kept."
      actions={actions}
    >
      <pre className={styles.source}>{yaml}</pre>
    </Section>
  );
}
