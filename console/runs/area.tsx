import type { ReactNode } from 'react';
import { Page } from '../ui/page.js';

export default function RunsArea(): ReactNode {
  return <Page title="Runs" />;
}
