import { createContext, type ReactNode, use, useCallback, useState } from 'react';
import { Button } from './button.js';
import { Dialog } from './dialog.js';

interface Question {
  title: string;
  body?: ReactNode;
  /** The button that says yes, such as "Delete run". */
  action: string;
  danger?: boolean;
}

type Confirm = (question: Question) => Promise<boolean>;

const Context = createContext<Confirm | undefined>(undefined);

export function useConfirm(): Confirm {
  return use(Context)!;
}

export function ConfirmProvider({ children }: { children: ReactNode }): ReactNode {
  const [open, setOpen] = useState<Question & { resolve: (yes: boolean) => void }>();
  const confirm = useCallback<Confirm>(
    (question) => new Promise((resolve) => setOpen({ ...question, resolve })),
    [],
  );
  const answer = (yes: boolean): void => {
    open?.resolve(yes);
    setOpen(undefined);
  };

  return (
    <Context value={confirm}>
      {children}
      {open && (
        <Dialog
          title={open.title}
          onClose={() => answer(false)}
          actions={
            <>
              <Button data-autofocus={open.danger || undefined} onClick={() => answer(false)}>
                Go back
              </Button>
              <Button
                data-autofocus={!open.danger || undefined}
                variant={open.danger ? 'danger' : 'primary'}
                onClick={() => answer(true)}
              >
                {open.action}
              </Button>
            </>
          }
        >
          {open.body && <div>{open.body}</div>}
        </Dialog>
      )}
    </Context>
  );
}
