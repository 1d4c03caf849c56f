import { dependencies } from '../../package.json';

// The package ships its workflows bundled, and a worker refuses a bundle that another version of
// the SDK made. With a range, each release of the SDK would break every new install.
test.each(['activity', 'client', 'common', 'testing', 'worker', 'workflow'])(
  'an install gets the very @temporalio/%s that the workflows were bundled with',
  async (name) => {
    const { version } = await import('@temporalio/worker/package.json');
    expect(dependencies[`@temporalio/${name}`]).toBe(version);
  },
);
