/* eslint-disable @typescript-eslint/no-require-imports -- CommonJS has no other kind. */
// Jest gives each test file a new JavaScript context. Here the files of one worker share one, so
// that runtime.cjs can load modules once, and their arrays and errors are still the tests' own.
const { AsyncLocalStorage } = require('node:async_hooks');
const vm = require('node:vm');
const { ModernFakeTimers } = require('@jest/fake-timers');
const { TestEnvironment } = require('jest-environment-node');
const { ModuleMocker } = require('jest-mock');

// An ordinary global object. Jest's own is a proxy, which slows every mention of Object or JSON.
const shared = vm.createContext(vm.constants.DONT_CONTEXTIFY);
shared.Error.stackTraceLimit = 100;
shared.Symbol.dispose ??= Symbol.dispose;
shared.Symbol.asyncDispose ??= Symbol.asyncDispose;

/** The globals that outlive a test file: the language's own, and those that libraries add. */
const lasting = new Set(Reflect.ownKeys(shared));
// As in jest's own context, these two are Node's, since Node's modules make and check them.
Object.assign(shared, { ArrayBuffer, Uint8Array });

// Before Node 24, a storage that has once run slows every later promise until it is disabled. Jest
// leaves one behind for each file, and Temporal one for each connection.
const storages = new Set();
const { run } = AsyncLocalStorage.prototype;
AsyncLocalStorage.prototype.run = function (...args) {
  storages.add(this);
  return run.apply(this, args);
};

module.exports = class SharedEnvironment extends TestEnvironment {
  constructor(config, context) {
    super(config, context);
    // The context that jest has made supplies Node's globals, with a new copy of `process`.
    for (const key of Reflect.ownKeys(this.global)) {
      if (!lasting.has(key)) shared[key] = this.global[key];
    }
    this.context = this.global = shared.global = shared;
    this.moduleMocker = new ModuleMocker(shared);
    this.fakeTimersModern = new ModernFakeTimers({ config: config.projectConfig, global: shared });
  }

  /** Runs `load`, and keeps the globals that it adds for the files that follow. */
  keepingGlobals(load) {
    const known = new Set(Reflect.ownKeys(shared));
    const loaded = load();
    for (const key of Reflect.ownKeys(shared)) if (!known.has(key)) lasting.add(key);
    return loaded;
  }

  async teardown() {
    this.fakeTimersModern.dispose();
    // Jest keeps a file's tests and listeners under symbols. Node's globals stay until the next
    // file replaces them, since a shared module may still have a timer running.
    for (const key of Object.getOwnPropertySymbols(shared)) {
      if (!lasting.has(key)) Reflect.deleteProperty(shared, key);
    }
    for (const storage of storages) storage.disable();
    storages.clear();
  }
};
