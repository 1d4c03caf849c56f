import { TriangleAlert } from 'lucide-react';
import { Component, type ReactNode, Suspense, useEffect, useState } from 'react';
import { untilConnected } from '../session/gateway.js';
import { Button } from '../ui/button.js';
import { Empty } from '../ui/empty.js';
import { Page } from '../ui/page.js';
import { messageOf } from '../ui/problem.js';
import { Loading } from '../ui/spinner.js';

interface Props {
  /** A change of it gives the children another try. */
  resetOn?: string;
  children: ReactNode;
}

const RELOADS = 'murmur:reloads';
const MOST_RELOADS_A_MINUTE = 3;

// Browsers word a failed import each in their own way, but Vite announces them all.
const failedLoads = new Set<unknown>();
addEventListener('vite:preloadError', ({ payload }) => failedLoads.add(payload));

/** Stands in for children that are still being fetched, or that have thrown. */
export class Boundary extends Component<Props, { failure?: { error: unknown } }> {
  override state: { failure?: { error: unknown } } = {};

  static getDerivedStateFromError(error: unknown): object {
    return { failure: { error } };
  }

  override componentDidUpdate({ resetOn }: Props): void {
    if (this.state.failure && resetOn !== this.props.resetOn) this.setState({ failure: undefined });
  }

  override render(): ReactNode {
    const { failure } = this.state;
    if (!failure) return <Suspense fallback={<Loading />}>{this.props.children}</Suspense>;
    if (failedLoads.has(failure.error)) return <Reloading />;
    return <Broken title="This page ran into a fault">{messageOf(failure.error)}</Broken>;
  }
}

/** The gateway was away, or has been upgraded. Only a new page can import the file again. */
function Reloading(): ReactNode {
  const [gaveUp, setGaveUp] = useState(false);
  useEffect(() => {
    let isShown = true;
    void untilConnected().then(() => {
      if (!isShown) return;
      if (mayReload()) location.reload();
      else setGaveUp(true);
    });
    return () => void (isShown = false);
  }, []);
  if (!gaveUp) return <Loading />;
  return (
    <Broken title="Part of the console could not be loaded">
      Murmur may be in the middle of an upgrade. Reload in a moment.
    </Broken>
  );
}

function mayReload(): boolean {
  try {
    const earlier = JSON.parse(sessionStorage.getItem(RELOADS) ?? '[]') as number[];
    const recent = earlier.filter((at) => Date.now() - at < 60_000);
    if (recent.length >= MOST_RELOADS_A_MINUTE) return false;
    sessionStorage.setItem(RELOADS, JSON.stringify([...recent, Date.now()]));
    return true;
  } catch {
    // With nowhere to count them, reloads might never end.
    return false;
  }
}

function Broken({ title, children }: { title: string; children: ReactNode }): ReactNode {
  const reload = <Button onClick={() => location.reload()}>Reload</Button>;
  return (
    <Page title="Something went wrong">
      <Empty icon={TriangleAlert} title={title} action={reload}>
        {children}
      </Empty>
    </Page>
  );
}
