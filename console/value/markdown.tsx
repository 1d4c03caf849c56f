import { lazy, memo, type ReactNode, Suspense } from 'react';
import { Text } from './text.js';
import styles from './value.module.css';

const Formatted = lazy(() =>
  // The text can still be read if the gateway is away just now.
  import('./formatted.js').catch(() => ({ default: Plain })),
);

const HAS_MARKUP = /^ {0,3}(#{1,6} |[-*+>] |\d+[.)] |```|\|)|\*\*\S|`[^`\n]+`|\]\(|https?:\/\//m;
const IS_PATCH = /^(diff --git |@@ -\d)/m;
const DEEP_LINE = /^[ \t>*+\d.)-]{60,}?[^\s-]/m;
const LONGEST = 50_000;
const MOST_MARKS = 2000;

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

/** The parser takes quadratic time over runs of marks, and its stack ends on deep nesting. */
function isWorthParsing(text: string): boolean {
  if (text.length > LONGEST || !HAS_MARKUP.test(text) || DEEP_LINE.test(text)) return false;
  return (text.match(/[*_~[\]`|<>\n]/g)?.length ?? 0) <= MOST_MARKS;
}

function Plain({ text }: { text: string }): ReactNode {
  return (
    <div className={styles.plain} dir="auto">
      <Text text={text} />
    </div>
  );
}
