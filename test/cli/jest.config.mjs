// `npm run test:command`. These tests start `murmur` and its own servers as processes, which is too
// slow for `npm test`.
import all from '../../jest.config.mjs';

const { projects, ...limits } = all;

export default {
  ...projects.find(({ displayName }) => displayName === 'stack'),
  ...limits,
  displayName: 'command',
  rootDir: '../..',
  roots: ['<rootDir>/test/cli', '<rootDir>/test/embedded', '<rootDir>/test/examples'],
  testPathIgnorePatterns: [],
};
