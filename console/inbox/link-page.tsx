import type { ReactNode } from 'react';
import { Page } from '../ui/page.js';

export default function LinkPage(): ReactNode {
  return <Page title="Decide" />;
}
