import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Button } from '../ui/button.js';
import { Field } from '../ui/field.js';
import { Notice } from '../ui/notice.js';
import { messageOf } from '../ui/problem.js';
import { Door } from './door.js';
import { identify } from './identify.js';
import { tokenStore } from './token-store.js';

export function SignIn({ ended }: { ended?: string }): ReactNode {
  const [stay, setStay] = useState(false);
  const signIn = useMutation({
    gcTime: 0,
    async mutationFn(pasted: string) {
      const token = pasted.trim().replace(/^bearer\s+/i, '');
      await identify(token);
      tokenStore.signIn(token, { stay });
    },
  });

  return (
    <Door title="Sign in to Murmur">
      {ended && signIn.isIdle && <Notice tone="warn">{ended}</Notice>}
      <form
        className="stack"
        onSubmit={(event) => {
          event.preventDefault();
          signIn.mutate(event.currentTarget.querySelector('input')!.value);
        }}
      >
        <Field
          label="Token"
          hint="An admin, runner or approver token. Your admin can make one for you."
          error={signIn.error && messageOf(signIn.error)}
        >
          <input type="password" required autoFocus autoComplete="current-password" />
        </Field>
        <label className="row">
          <input
            type="checkbox"
            checked={stay}
            onChange={({ target }) => setStay(target.checked)}
          />
          Stay signed in on this device
        </label>
        <Button type="submit" variant="primary" busy={signIn.isPending}>
          Sign in
        </Button>
      </form>
    </Door>
  );
}
