// While gateways are upgraded one by one, the page may come from one version and the request for
// its script reach another. This file is not bundled, so that both are likely to have it.
addEventListener(
  'error',
  ({ target }) => {
    // Only the files that the page itself names: the console sees to those that it adds.
    if (document.readyState === 'complete' || !target.matches?.('script, [rel=stylesheet]')) return;
    setTimeout(() => location.reload(), 1000 + Math.random() * 1000);
  },
  { capture: true },
);
