import { Compass, Lock } from 'lucide-react';
import { lazy, type ReactNode, Suspense } from 'react';
import { Redirect, useLocation } from 'wouter';
import { useSession } from '../session/session.js';
import { Empty } from '../ui/empty.js';
import { Loading } from '../ui/spinner.js';
import { ChatPage } from './chat/chat-page.js';
import { isKind } from './config/kinds.js';
import { ListPage } from './config/list-page.js';
import { MemoryPage } from './memory/memory-page.js';
import { idIn } from './paths.js';
import { SkillPage } from './skills/skill-page.js';
import { SkillsPage } from './skills/skills-page.js';
import { TabPage } from './tab-page.js';
import { TokensPage } from './tokens/tokens-page.js';

// Only these two need the library of forms.
const NewPage = lazy(() => import('./config/new-page.js'));
const EntryPage = lazy(() => import('./config/entry-page.js'));

export default function AgentsArea(): ReactNode {
  const [location] = useLocation();
  const { isAdmin } = useSession();
  const [, section, id] = location.split('/').filter(Boolean).map(idIn);
  return (
    <Suspense key={location} fallback={<Loading />}>
      {pageOf(section, id, isAdmin)}
    </Suspense>
  );
}

function pageOf(section: string | undefined, id: string | undefined, isAdmin: boolean): ReactNode {
  if (section === 'skills') return id ? <SkillPage name={id} /> : <SkillsPage />;
  if (section === 'memory') return <MemoryPage />;
  if (!isAdmin && !section) return <Redirect to="/agents/skills" replace />;
  if (!isAdmin) {
    return (
      <TabPage title="Agents">
        <Empty icon={Lock} title="Your token cannot open this page">
          Agents, their models and tokens are for an admin token. Yours can read skills and memory.
        </Empty>
      </TabPage>
    );
  }
  if (!section) return <ListPage kind="agents" />;
  if (section === 'tokens') return <TokensPage />;
  if (section === 'chat' && id) return <ChatPage agent={id} />;
  if (section === 'new' && isKind(id)) return <NewPage kind={id} />;
  if (isKind(section))
    return id ? <EntryPage kind={section} id={id} /> : <ListPage kind={section} />;
  return (
    <TabPage title="Not found">
      <Empty icon={Compass} title="There is no page at this address" />
    </TabPage>
  );
}
