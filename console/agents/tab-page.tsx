import type { ReactNode } from 'react';
import { useSession } from '../session/session.js';
import { Page } from '../ui/page.js';
import { Tabs } from '../ui/tabs.js';

const TABS = [
  { label: 'Agents', href: '/agents' },
  { label: 'Models', href: '/agents/models' },
  { label: 'Providers', href: '/agents/providers' },
  { label: 'MCP servers', href: '/agents/mcp-servers' },
  { label: 'Skills', href: '/agents/skills', forRunners: true },
  { label: 'Memory', href: '/agents/memory', forRunners: true },
  { label: 'Tokens', href: '/agents/tokens' },
];

interface Props {
  title: string;
  description?: string;
  actions?: ReactNode;
  children: ReactNode;
}

/** One of the area's lists, below the tabs that lead to the others. */
export function TabPage({ children, ...head }: Props): ReactNode {
  const { isAdmin } = useSession();
  return (
    <Page {...head}>
      <Tabs tabs={TABS.filter(({ forRunners }) => isAdmin || forRunners)} />
      {children}
    </Page>
  );
}
