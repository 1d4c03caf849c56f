import {
  Bot,
  ChartColumn,
  Compass,
  Inbox,
  Lock,
  type LucideIcon,
  Play,
  Workflow,
} from 'lucide-react';
import { type ComponentType, lazy, type ReactNode } from 'react';
import { Link, Redirect, useLocation } from 'wouter';
import { type Session, useSession } from '../session/session.js';
import { buttonClass } from '../ui/button.js';
import { Empty } from '../ui/empty.js';
import { Page } from '../ui/page.js';
import { Boundary } from './boundary.js';

interface Area {
  path: string;
  label: string;
  Icon: LucideIcon;
  /** Shows every address below `path`. Its own routes and links are whole: `/runs/:id`. */
  Pages: ComponentType;
}

const AREAS: Area[] = [
  { path: '/inbox', label: 'Inbox', Icon: Inbox, Pages: lazy(() => import('../inbox/area.js')) },
  { path: '/runs', label: 'Runs', Icon: Play, Pages: lazy(() => import('../runs/area.js')) },
  {
    path: '/pipelines',
    label: 'Pipelines',
    Icon: Workflow,
    Pages: lazy(() => import('../pipelines/area.js')),
  },
  { path: '/agents', label: 'Agents', Icon: Bot, Pages: lazy(() => import('../agents/area.js')) },
  {
    path: '/usage',
    label: 'Usage',
    Icon: ChartColumn,
    Pages: lazy(() => import('../usage/area.js')),
  },
];

export function areasFor({ isRunner }: Session): Area[] {
  return AREAS.filter(({ path }) => isRunner || path === '/inbox');
}

export function areaAt(location: string): Area | undefined {
  return AREAS.find(({ path }) => `${location}/`.startsWith(`${path}/`));
}

export function Routes(): ReactNode {
  const [location] = useLocation();
  const session = useSession();
  const area = areaAt(location);
  if (location === '/') return <Redirect to="/inbox" replace />;
  if (area && areasFor(session).includes(area)) {
    return (
      <Boundary key={area.path} resetOn={location}>
        <area.Pages />
      </Boundary>
    );
  }
  const home = (
    <Link href="/inbox" className={buttonClass()}>
      Go to the inbox
    </Link>
  );
  return area ? (
    <Page title={area.label}>
      <Empty icon={Lock} title="Your token cannot open this page" action={home}>
        An approver token answers questions, and nothing else. This takes a runner or admin token.
      </Empty>
    </Page>
  ) : (
    <Page title="Not found">
      <Empty icon={Compass} title="There is no page at this address" action={home} />
    </Page>
  );
}
