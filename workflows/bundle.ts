// What a worker can run. Temporal knows each workflow by the name that it has here.
export { notice } from './notice.js';
export { run } from './run.js';
