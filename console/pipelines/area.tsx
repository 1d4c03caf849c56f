import { lazy, type ReactNode } from 'react';
import { Redirect, Route, Switch } from 'wouter';
import { PipelineList } from './list.js';

const PipelinePage = lazy(() => import('./pipeline.js'));
const StartPage = lazy(() => import('./start/page.js'));

export default function PipelinesArea(): ReactNode {
  return (
    <Switch>
      <Route path="/pipelines" component={PipelineList} />
      <Route path="/pipelines/:id/start">{({ id }) => <StartPage key={id} id={id} />}</Route>
      <Route path="/pipelines/:id/:view?">
        {({ id, view }) => <PipelinePage key={id} id={id} view={view} />}
      </Route>
      <Redirect to="/pipelines" replace />
    </Switch>
  );
}
