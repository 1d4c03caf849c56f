import type { ReactNode } from 'react';
import { Page } from '../ui/page.js';

export default function AgentsArea(): ReactNode {
  return <Page title="Agents" />;
}
