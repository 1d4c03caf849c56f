import type { ReactNode } from 'react';
import logo from './logo.svg';

export function Logo({ size = 28 }: { size?: number }): ReactNode {
  return <img src={logo} alt="" width={size} height={size} />;
}
