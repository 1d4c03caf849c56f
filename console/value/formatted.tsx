import type { ReactNode } from 'react';
import ReactMarkdown, { type Components, type Options } from 'react-markdown';
import remarkGfm from 'remark-gfm';
import styles from './formatted.module.css';
import { revealed } from './hidden.js';
import { showAll } from './show-all.js';
import { OutsideLink, safeUrl } from './text.js';
import valueStyles from './value.module.css';

// A stranger's headings stay out of the page's outline.
const heading = (className: string | undefined): Components['h1'] =>
  function Heading({ children }) {
    return <p className={className}>{children}</p>;
  };

const components: Components = {
  h1: heading(styles.title),
  h2: heading(styles.heading),
  h3: heading(styles.subheading),
  h4: heading(styles.subheading),
  h5: heading(styles.subheading),
  h6: heading(styles.subheading),
  input: ({ checked }) => (checked ? '☑' : '☐'),
  table: ({ children }) => (
    <div className={`${valueStyles.table} ${styles.scrolls}`} tabIndex={0}>
      <table>{children}</table>
    </div>
  ),
  // A link's words can claim anything, and its address can carry anything, so that is shown too.
  a({ href = '', children }) {
    const url = safeUrl(href);
    const place = url ? url.href.replace(/^https?:\/\/|^mailto:|\/$/g, '') : revealed(href);
    const isOwnAddress = url && (children ?? href) === href;
    return (
      <>
        {url ? <OutsideLink url={url}>{children ?? href}</OutsideLink> : children}
        {!isOwnAddress && children !== place && <span className={styles.place}> ({place})</span>}
      </>
    );
  },
};

const plugins: Options['remarkPlugins'] = [[remarkGfm, { singleTilde: false }], showAll];
const asWritten = (url: string): string => url;

export default function Formatted({ text }: { text: string }): ReactNode {
  return (
    <div className={styles.prose} dir="auto">
      <ReactMarkdown remarkPlugins={plugins} components={components} urlTransform={asWritten}>
        {text}
      </ReactMarkdown>
    </div>
  );
}
