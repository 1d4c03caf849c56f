import { createReadStream } from 'node:fs';
import { type Command, Option } from 'commander';
import { messageOf, type Problem } from '../base/errors.js';
import { raw, toJson } from '../base/json-text.js';
import { readLimits } from '../base/settings.js';
import { printable } from '../base/terminal.js';
import { createEgressPolicy } from '../outbound/egress.js';
import { mermaidOf } from '../pipeline/model/mermaid.js';
import type { Reading, ReadOptions } from '../pipeline/read/read.js';
import { readDefinitionAside } from '../pipeline/read/aside.js';

interface Flags {
  json?: boolean;
  graph?: boolean;
}

const LOOPBACK = '127.0.0.0/8,::1/128';

const URL_ADVICE: Record<string, string> = {
  scheme_not_https: 'use an https URL',
  host_private: 'use a public host, or name its range in MURMUR_EGRESS_ALLOW',
  unparseable: 'write a whole URL, such as https://app.example.com/hooks',
};

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'this is a folder; name the files in it',
  EACCES: 'you may not read this file',
};

export function addValidateCommand(program: Command): void {
  program
    .command('validate')
    .description('check pipeline definitions as registration does, with no server')
    .argument('<file...>', 'YAML or JSON definitions; - reads standard input')
    .option('--json', 'print {ok, errors, warnings, definition}, one line per file')
    .addOption(new Option('--graph', 'print a Mermaid flowchart of each').conflicts('json'))
    .action(validate);
}

async function validate(files: string[], flags: Flags): Promise<void> {
  const options = { limits: readLimits(process.env), refuseUrl: advisingUrlCheck() };
  for (const file of files) {
    const reading = await readFile(file, options);
    if (!reading.ok) process.exitCode = 1;
    if (flags.json) console.log(asJson(reading));
    else if (flags.graph) {
      // Standard output holds only the chart, so that it can be piped.
      for (const line of problemLines(file, reading)) console.error(line);
      if (reading.ok) console.log(mermaidOf(reading.pipeline));
    } else {
      for (const line of problemLines(file, reading)) console.log(line);
      if (reading.ok) console.log(`${printable(file)}: ok`);
    }
  }
}

/** Registration's check, with what to do about a refusal. */
function advisingUrlCheck(): ReadOptions['refuseUrl'] {
  const policy = createEgressPolicy(process.env.MURMUR_EGRESS_ALLOW?.match(/[^\s,]+/g) ?? []);
  const devPolicy = createEgressPolicy(LOOPBACK.split(','));
  return (url) => {
    const reason = policy.refuseUrl(url);
    if (reason === undefined) return undefined;
    const advice = devPolicy.refuseUrl(url)
      ? (URL_ADVICE[reason] ?? 'use a public host')
      : `murmur dev accepts this URL; to accept it here, set MURMUR_EGRESS_ALLOW=${LOOPBACK}`;
    return `${reason}: ${advice}`;
  };
}

export async function readFile(file: string, options: ReadOptions): Promise<Reading> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      chunks.push(chunk as Buffer);
      size += (chunk as Buffer).length;
      if (size > options.limits.definitionBytes) break;
    }
  } catch (error) {
    const message = FILE_FAULTS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    return { ok: false, stage: 'syntax', errors: [{ pointer: '', message }], warnings: [] };
  }
  return readDefinitionAside(Buffer.concat(chunks), options);
}

function asJson(reading: Reading): string {
  const { ok, warnings } = reading;
  const errors = reading.ok ? [] : reading.errors;
  // `printable` writes JSON's own escapes, so the line stays valid.
  return printable(
    toJson({ ok, errors, warnings, definition: reading.ok ? raw(reading.definition) : null }),
  );
}

export function problemLines(file: string, reading: Reading): string[] {
  const format = (label: string, { line = 1, column = 1, pointer, message }: Problem): string =>
    printable(`${file}:${line}:${column}: ${label}${pointer && `${pointer}: `}${message}`);
  return [
    ...(reading.ok ? [] : reading.errors).map((error) => format('', error)),
    ...reading.warnings.map((warning) => format('warning: ', warning)),
  ];
}
