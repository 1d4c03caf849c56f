// Markdown has places for words that are never drawn. Whoever approves a text must see them all.
import type { Nodes, Parents, PhrasingContent, Root, RootContent } from 'mdast';
import { revealed } from './hidden.js';

const DEEPEST = 24;

/** A remark plugin. */
export function showAll(): (tree: Root, file: { toString(): string }) => void {
  return (tree, file) => rewrite(tree, file.toString(), 0);
}

function rewrite(parent: Parents, source: string, depth: number): void {
  const children: RootContent[] = parent.children;
  for (const [at, node] of children.entries()) {
    const written = source.slice(node.position?.start.offset, node.position?.end.offset);
    const shown = depth > DEEPEST ? text(written) : standIn(node, written);
    if (shown) children[at] = shown;
    else if ('children' in node) rewrite(node, source, depth + 1);
    // A character reference, such as &#x202E;, has become its character by now.
    else if ('value' in node) node.value = revealed(node.value);
  }
}

/** What is drawn in place of a node that would hide some of what was written. */
function standIn(node: Nodes, written: string): RootContent | undefined {
  const asCode = (): RootContent => ({ type: 'code', value: revealed(written) });
  switch (node.type) {
    case 'definition':
    case 'footnoteDefinition':
      return { type: 'paragraph', children: [text(written)] };
    case 'footnoteReference':
    case 'linkReference':
    case 'imageReference':
      return text(written);
    case 'html':
      return { type: 'inlineCode', value: revealed(written) };
    case 'link':
      return node.title ? text(written) : undefined;
    case 'image':
      if (node.title) return text(written);
      return { type: 'link', url: node.url, children: [text(`Image: ${node.alt || 'untitled'}`)] };
    case 'code':
      return node.meta || !/^[\w+#-]{0,12}$/.test(node.lang ?? '') ? asCode() : undefined;
    case 'table': {
      const columns = node.children[0]!.children.length;
      return node.children.some((row) => row.children.length > columns) ? asCode() : undefined;
    }
    case 'list':
      // A list is numbered from its first item on, whatever the others say.
      return node.ordered && !countsUp(written, node.children) ? plainList(written) : undefined;
    default:
      return undefined;
  }
}

function countsUp(written: string, items: Nodes[]): boolean {
  const offsets = items.map(({ position }) => position!.start.offset!);
  const numbers = offsets.map((offset) => parseInt(written.slice(offset - offsets[0]!), 10));
  return numbers.every((n, at) => n === numbers[0]! + at) || numbers.every((n) => n === 1);
}

function plainList(written: string): RootContent {
  return { type: 'paragraph', children: [text(written)] };
}

function text(value: string): PhrasingContent {
  return { type: 'text', value: revealed(value) };
}
