import { basename, dirname, resolve } from 'node:path';

const aboveSource = resolve(__dirname, '..', '..');

/** The folder with package.json, whether this file runs from src/ or from dist/src/. */
export const packageRoot: string =
  basename(aboveSource) === 'dist' && __filename.endsWith('.js')
    ? dirname(aboveSource)
    : aboveSource;
