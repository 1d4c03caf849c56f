import { Check, Copy } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Button } from './button.js';
import { useToast } from './toast.js';

interface Props {
  text: string | (() => string);
  /** Its name for a screen reader, where there are no children. */
  label?: string;
  children?: ReactNode;
}

export function CopyButton({ text, label = 'Copy', children }: Props): ReactNode {
  const [copied, setCopied] = useState(false);
  const toast = useToast();
  useEffect(() => {
    if (!copied) return;
    const timer = setTimeout(() => setCopied(false), 2000);
    return () => clearTimeout(timer);
  }, [copied]);
  const press = (): void =>
    void copy(typeof text === 'string' ? text : text()).then(
      () => setCopied(true),
      () => toast('The browser did not allow copying. Select the text and copy it.', 'bad'),
    );

  return (
    <Button
      variant={children ? undefined : 'plain'}
      aria-label={children ? undefined : label}
      title={label}
      onClick={press}
    >
      {copied ? <Check aria-hidden /> : <Copy aria-hidden />}
      {children}
      <span aria-live="polite" className="visually-hidden">
        {copied && 'Copied'}
      </span>
    </Button>
  );
}

async function copy(text: string): Promise<void> {
  if (isSecureContext) return navigator.clipboard.writeText(text);
  // A page that was served over plain HTTP has no `navigator.clipboard`.
  const fill = (event: ClipboardEvent): void => {
    event.clipboardData?.setData('text/plain', text);
    event.preventDefault();
  };
  document.addEventListener('copy', fill);
  const done = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  if (!done) throw new Error('Not copied.');
}
