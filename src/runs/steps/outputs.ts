export { readSources as readOutputs } from './sources.js';
