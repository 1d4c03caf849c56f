import { QueryClientProvider } from '@tanstack/react-query';
import { lazy, type ReactNode } from 'react';
import { Route, Router, Switch } from 'wouter';
import { consolePath, newQueryClient, useIsConnected } from '../session/gateway.js';
import { SignedIn } from '../session/signed-in.js';
import { ConfirmProvider } from '../ui/confirm.js';
import { Spinner } from '../ui/spinner.js';
import { ToastProvider } from '../ui/toast.js';
import styles from './app.module.css';
import { Boundary } from './boundary.js';
import { Frame } from './frame.js';
import { Routes } from './routes.js';

const LinkPage = lazy(() => import('../inbox/link-page.js'));
const withoutSession = newQueryClient();

export function App(): ReactNode {
  return (
    <Router base={consolePath}>
      <QueryClientProvider client={withoutSession}>
        <ToastProvider>
          <div className={styles.app}>
            <ConnectionBanner />
            <Boundary>
              <Switch>
                <Route path="/decide">
                  <ConfirmProvider>
                    <main>
                      <LinkPage />
                    </main>
                  </ConfirmProvider>
                </Route>
                <Route>
                  <SignedIn>
                    <Frame>
                      <Routes />
                    </Frame>
                  </SignedIn>
                </Route>
              </Switch>
            </Boundary>
          </div>
        </ToastProvider>
      </QueryClientProvider>
    </Router>
  );
}

function ConnectionBanner(): ReactNode {
  return (
    <div aria-live="polite" className={styles.banner}>
      {!useIsConnected() && (
        <p>
          <Spinner /> Murmur is not answering. Reconnecting…
        </p>
      )}
    </div>
  );
}
