import type { ReactNode } from 'react';
import { Page } from '../ui/page.js';

export default function UsageArea(): ReactNode {
  return <Page title="Usage" />;
}
