import type { JsonText } from '../../base/json-text.js';
import { DEFAULT_LIMITS } from '../../base/limits.js';
import { quote } from '../../base/wording.js';
import type { Remark } from '../../pipeline/read/remarks.js';
import { parseYaml, Unreadable } from '../../pipeline/read/yaml-syntax.js';
import { jsonOf, resolveDocument, type Tree } from '../../pipeline/read/yaml-tree.js';
import { refusal, type Tell } from '../refusal.js';
import { placeIn } from './file-text.js';

// The gateway judges the size of an input. These only stop aliases that expand without end.
const LIMITS = { ...DEFAULT_LIMITS, definitionBytes: 64 * 1024 * 1024, yamlNodes: 10_000_000 };
const MAX_WARNINGS = 10;

export function readYaml(name: string, text: string, tell: Tell): JsonText {
  try {
    const tree = resolveDocument(parseYaml(text, LIMITS), text, LIMITS);
    let told = 0;
    for (const remark of misreadValues(tree)) {
      tell(`${placeIn(name, text, remark)}: warning: ${remark.message}`);
      if (++told === MAX_WARNINGS) break;
    }
    return jsonOf(tree);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    // The reader is that of definitions, and speaks of them.
    const cause =
      error.stage === 'size'
        ? 'the file is too large, with its aliases expanded'
        : error.message.replace('the definition', 'the file').replace('one pipeline', 'one');
    throw refusal(`${placeIn(name, text, error.faults[0]!)}: ${cause}.`);
  }
}

function* misreadValues({ value, written, offset }: Tree): Generator<Remark> {
  const { slip, loss, spelling = '' } = written ?? {};
  if (slip) yield { offset, message: slip };
  if (loss) yield loss;
  if (typeof value !== 'string') {
    for (const inner of value.values()) yield* misreadValues('tree' in inner ? inner.tree : inner);
  } else if (/^(0\d|\+\d|\d+e\d)/i.test(spelling)) {
    yield { offset, message: `YAML reads ${quote(spelling)} as ${value}; put text in quotes` };
  }
}
