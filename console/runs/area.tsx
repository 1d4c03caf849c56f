import { lazy, type ReactNode, Suspense } from 'react';
import { Redirect, Route, Switch } from 'wouter';
import { Loading } from '../ui/spinner.js';
import { ListPage } from './list/list-page.js';

const RunPage = lazy(() => import('./run/run-page.js'));

export default function RunsArea(): ReactNode {
  return (
    <Switch>
      <Route path="/runs" component={ListPage} />
      <Route path="/runs/:id/:tab?">
        {({ id, tab }) => (
          <Suspense fallback={<Loading />}>
            <RunPage key={id} id={id} tab={tab} />
          </Suspense>
        )}
      </Route>
      <Redirect to="/runs" replace />
    </Switch>
  );
}
