import type { ReactNode } from 'react';
import { Page } from '../ui/page.js';

export default function PipelinesArea(): ReactNode {
  return <Page title="Pipelines" />;
}
