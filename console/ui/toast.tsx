import { CircleAlert, CircleCheck, X } from 'lucide-react';
import {
  createContext,
  type ReactNode,
  use,
  useCallback,
  useEffect,
  useRef,
  useState,
} from 'react';
import { Button } from './button.js';
import styles from './toast.module.css';

type Toast = (message: string, tone?: 'good' | 'bad') => void;

const SHOWN_MS = 5000;
const Context = createContext<Toast | undefined>(undefined);

/** Says what has just happened. A `bad` one stays until it is dismissed or replaced. */
export function useToast(): Toast {
  return use(Context)!;
}

export function ToastProvider({ children }: { children: ReactNode }): ReactNode {
  const [shown, setShown] = useState<{ message: string; tone: 'good' | 'bad' }>();
  const toast = useCallback<Toast>((message, tone = 'good') => setShown({ message, tone }), []);
  const place = useRef<HTMLDivElement>(null);
  // Only a popover that was shown later lies above an open dialog.
  useEffect(() => {
    if (!shown || !document.querySelector('dialog[open]')) return;
    const element = place.current!;
    element.popover = 'manual';
    element.showPopover();
    return () => void (element.popover = null);
  }, [shown]);
  useEffect(() => {
    if (shown?.tone !== 'good') return;
    const timer = setTimeout(() => setShown(undefined), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [shown]);

  return (
    <Context value={toast}>
      {children}
      <div ref={place} aria-live="polite" className={styles.place}>
        {shown && (
          <div className={styles.toast} data-tone={shown.tone}>
            {shown.tone === 'good' ? <CircleCheck aria-hidden /> : <CircleAlert aria-hidden />}
            <span>{shown.message}</span>
            {shown.tone === 'bad' && (
              <Button variant="plain" aria-label="Dismiss" onClick={() => setShown(undefined)}>
                <X aria-hidden />
              </Button>
            )}
          </div>
        )}
      </div>
    </Context>
  );
}
