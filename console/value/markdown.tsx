import { lazy, memo, type ReactNode, Suspense } from 'react';
import { Text } from './text.js';
import styles from './value.module.css';
import { isWorthParsing } from './worth-parsing.js';

const Formatted = lazy(() =>
  // The text can still be read if the gateway is away just now.
  import('./formatted.js').catch(() => ({ default: Plain })),
);

const IS_PATCH = /^(diff --git |@@ -\d)/m;

/** A stranger's prose. No HTML is run, no image is fetched, and nothing in it is left unseen. */
export const Markdown = memo(function Markdown({ text }: { text: string }): ReactNode {
  if (IS_PATCH.test(text) && !text.includes('```')) {
    return (
      <pre className={styles.code}>
        <Text text={text} />
      </pre>
    );
  }
  if (!isWorthParsing(text)) return <Plain text={text} />;
  return (
    <Suspense fallback={<Plain text={text} />}>
      <Formatted text={text} />
    </Suspense>
  );
});

function Plain({ text }: { text: string }): ReactNode {
  return (
    <div className={styles.plain} dir="auto">
      <Text text={text} />
    </div>
  );
}
