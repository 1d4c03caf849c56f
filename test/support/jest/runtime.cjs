/* eslint-disable @typescript-eslint/no-require-imports -- CommonJS has no other kind. */
// Jest would load every module again for each test file, and V8 would compile and optimise it
// again. Here a worker loads the libraries and most of our source once, as a gateway does.
const { isBuiltin } = require('node:module');
const { dirname, isAbsolute, relative, resolve } = require('node:path');
const { default: Runtime } = require('jest-runtime');

// src/app is left out because it sends Temporal's log to the first stack that it starts, and each
// file must get that log. src/cli imports src/app.
const SHARED_SOURCE = /^(src\/(?!app\/|cli\/)|workflows\/|activities\/)/;

/** A second module loader, which is never torn down. */
let lasting;
/** What it has been asked for, by path or name. */
const asked = new Set();

module.exports = class SharingRuntime extends Runtime {
  constructor(...args) {
    super(...args);
    const [config, environment, , , , , , { collectCoverage, watch, watchAll }] = args;
    lasting ??= new Runtime(...args);
    this.sharing = { root: config.rootDir, environment };
    this.sharing.source = !(collectCoverage || watch || watchAll);
  }

  /** A file that calls `jest.mock` gets a copy of our source that sees the mock. */
  setMock(...args) {
    this.sharing.source = false;
    super.setMock(...args);
  }

  requireModule(from, name, options, ...rest) {
    const key = name && !options?.isInternalModule && this.sharedKey(from, name);
    if (!key) return super.requireModule(from, name, options, ...rest);
    const load = () => lasting.requireModule(from, name);
    if (asked.has(key)) return load();
    asked.add(key);
    return this.sharing.environment.keepingGlobals(load);
  }

  sharedKey(from, name) {
    if (!name.startsWith('.') && !isAbsolute(name)) return !isBuiltin(name) && name;
    const path = relative(this.sharing.root, resolve(dirname(from), name));
    return this.sharing.source && SHARED_SOURCE.test(path) && path;
  }

  /** So that a stack trace gives the right lines of the shared source too. */
  getSourceMaps() {
    const own = super.getSourceMaps();
    const get = (file) => own.get(file) ?? lasting.getSourceMaps().get(file);
    return { get, [Symbol.iterator]: () => own.entries() };
  }
};
