import {
  Ban,
  Check,
  CircleDashed,
  CircleDot,
  CirclePause,
  Clock,
  History,
  type LucideIcon,
  Minus,
  TriangleAlert,
  X,
} from 'lucide-react';
import type { ReactNode } from 'react';
import { Badge, type Tone } from './badge.js';
import { humanize } from './format.js';

// Each has a shape as well as a colour, for those who cannot tell the colours apart.
const LOOKS: [statuses: string[], tone: Tone, icon: LucideIcon][] = [
  [['succeeded', 'done', 'delivered', 'active', 'approved', 'accepted'], 'good', Check],
  [['running', 'claimed'], 'info', CircleDot],
  [['queued', 'pending', 'ready'], 'neutral', CircleDashed],
  [['waiting', 'proposed'], 'warn', Clock],
  [['stalled', 'expired'], 'warn', TriangleAlert],
  [['parked'], 'warn', CirclePause],
  [['failed', 'rejected'], 'bad', X],
  [['cancelled', 'revoked'], 'neutral', Ban],
  [['superseded'], 'neutral', History],
];

export function lookOf(status: string): { tone: Tone; Icon: LucideIcon } {
  const [, tone = 'neutral', Icon = Minus] = LOOKS.find(([all]) => all.includes(status)) ?? [];
  return { tone, Icon };
}

/** Of a run, a subtask, a task, a webhook or a memory item. `label` replaces its word. */
export function Status({ status, label }: { status: string; label?: string }): ReactNode {
  const { tone, Icon } = lookOf(status);
  return (
    <Badge tone={tone}>
      <Icon aria-hidden strokeWidth={2.5} />
      {label ?? humanize(status)}
    </Badge>
  );
}
