// Imports point down each of these lists. A folder may import its own level and those below it.
const orders = [
  [
    ['src/cli'],
    ['src/app', 'src/tables'],
    ['src/gateway', 'src/embedded', 'activities'],
    ['src/threads'],
    ['src/agents'],
    ['src/work'],
    ['src/runs'],
    ['src/knowledge'],
    ['src/catalog', 'src/redaction'],
    ['src/config'],
    ['src/tenants', 'src/tracing'],
    ['src/pipeline', 'src/outbound', 'src/db'],
    ['src/base'],
  ],
  roomsOf('src/runs', [
    'deletion',
    'start',
    'traces',
    'notices',
    'views',
    'temporal',
    'steps',
    'decisions',
    'webhook',
    'core',
  ]),
  [
    ['console/app'],
    ['inbox', 'runs', 'pipelines', 'agents', 'usage'].map((area) => `console/${area}`),
    ['console/form', 'console/graph', 'console/value'],
    ['console/session'],
    ['console/ui'],
    ['src'],
  ],
  roomsOf('src/agents', ['hosted', 'hosts', 'local', 'loop', 'providers']),
  roomsOf('src/agents/hosted', ['dispatch', 'delegates', 'records', 'models', 'leases']),
  roomsOf('src/pipeline', ['read', 'check', 'run', 'model', 'schema', 'logic']),
];

function roomsOf(folder, names) {
  return names.map((name) => [`${folder}/${name}`]);
}

const inside = (folders) => `^(${folders.join('|')})/`;

module.exports = {
  forbidden: [
    { name: 'no-import-circles', severity: 'error', from: {}, to: { circular: true } },
    ...orders.flatMap((levels) =>
      levels.slice(1).map((level, at) => ({
        name: 'imports-point-down',
        severity: 'error',
        from: { path: inside(level) },
        to: { path: inside(levels.slice(0, at + 1).flat()) },
      })),
    ),
  ],
  options: {
    includeOnly: '^(src|workflows|activities|console)/',
    // Imports of types count too.
    tsPreCompilationDeps: true,
  },
};
