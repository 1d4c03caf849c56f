import type { ReactNode } from 'react';
import { Page } from '../ui/page.js';

export default function InboxArea(): ReactNode {
  return <Page title="Inbox" />;
}
