import { MurmurError } from '../base/errors.js';

export interface SensitivityTag {
  path: string;
  classification: string;
  redaction?: 'mask' | 'drop';
}

/** The classification that hides nothing: it declares a key harmless that looks sensitive. */
export const PUBLIC = 'public';

export const CLASSIFICATIONS = ['pii', 'financial', 'health', 'credential', 'proprietary', PUBLIC];

/** The tags as a tree of path steps. */
export interface TagNode {
  keys: Map<string, TagNode>;
  any?: TagNode;
  tag?: SensitivityTag;
}

export function below(nodes: TagNode[], key: string): TagNode[] {
  return nodes.flatMap((node) => [node.keys.get(key), node.any].filter((it) => !!it));
}

const STEP = /\.([^.[\]]+)|\[(\d+|\*)\]|\['([^']*)'\]|\["([^"]*)"\]/gy;

/** Throws for a faulty tag. */
export function treeOf(tags: SensitivityTag[]): TagNode {
  const root: TagNode = { keys: new Map() };
  tags.forEach((tag, at) => {
    const field = `sensitivity_tags[${at}]`;
    const steps = [...tag.path.slice(1).matchAll(STEP)];
    const whole = `$${steps.map(([text]) => text).join('')}` === tag.path;
    if (!whole || !['.input', '.metadata'].includes(steps[0]?.[0] ?? '')) {
      const message = `${field}.path must be like $.input.key or $.metadata.list[*].key.`;
      throw tagError('invalid_path', message);
    }
    if (!CLASSIFICATIONS.includes(tag.classification)) {
      const message = `${field}.classification must be one of ${CLASSIFICATIONS.join(', ')}.`;
      throw tagError('invalid_classification', message);
    }
    let node = root;
    for (const [, name, index, single, double] of steps) {
      const key = (name ?? index ?? single ?? double)!;
      const isAny = (name ?? index) === '*';
      const next: TagNode = (isAny ? node.any : node.keys.get(key)) ?? { keys: new Map() };
      if (isAny) node.any = next;
      else node.keys.set(key, next);
      node = next;
    }
    if (node.tag) throw tagError('duplicate_path', `${field}.path is tagged twice; keep one tag.`);
    node.tag = tag;
  });
  return root;
}

export function tagError(fault: string, message: string): MurmurError {
  return new MurmurError('invalid', `input_sensitivity_tag_${fault}`, message);
}
