import type { ReactNode } from 'react';
import type { IssuedToken } from '../../../src/client/index.js';
import { gatewayUrl } from '../../session/gateway.js';
import { Button } from '../../ui/button.js';
import { CopyButton } from '../../ui/copy-button.js';
import { Dialog } from '../../ui/dialog.js';
import { Notice } from '../../ui/notice.js';
import styles from './tokens.module.css';

interface Props {
  issued: IssuedToken;
  onClose: () => void;
}

export function IssuedDialog({ issued: { kind, token }, onClose }: Props): ReactNode {
  return (
    <Dialog
      title={`Your new ${kind} token`}
      onClose={onClose}
      actions={
        <Button variant="primary" onClick={onClose}>
          Done
        </Button>
      }
    >
      <Notice tone="warn">Copy it now. It is not shown again.</Notice>
      <Copyable name="token" title="Token" text={token} />
      {kind === 'approver' && (
        <Copyable
          name="sign-in link"
          title="Sign-in link"
          text={`${gatewayUrl}/console/inbox#token=${token}`}
          hint="It opens their inbox. It holds the token, so send it privately."
        />
      )}
      {kind === 'agent' && (
        <Copyable
          name="address"
          title="Address for an MCP host"
          text={`${gatewayUrl}/mcp?max_chars=20000`}
          hint="The host sends the token as its bearer token."
        />
      )}
    </Dialog>
  );
}

function Copyable(props: { name: string; title: string; text: string; hint?: string }): ReactNode {
  const { name, title, text, hint } = props;
  return (
    <div role="group" aria-label={title} className={styles.copyable}>
      <strong>{title}</strong>
      <div>
        <pre translate="no">{text}</pre>
        <CopyButton text={text} label={`Copy the ${name}`} />
      </div>
      {hint && <small className="muted">{hint}</small>}
    </div>
  );
}
