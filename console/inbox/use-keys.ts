import { type KeyboardEvent as TypedKey, useEffect, useEffectEvent } from 'react';

type Actions = Record<string, () => void>;

const TAKES_KEYS = 'textarea, select, input:not([type=checkbox]), [contenteditable], form';
const TYPING_PAUSE_MS = 2000;

const users = new Set<() => Actions>();

// Someone may type a sentence and not be in the comment: they never were, or the question has
// closed under their hands. Its letters must not move to another question and approve it. So after
// any character that is not a shortcut, there are no shortcuts until a pause, a click, Tab or
// Escape.
let typedAt = -Infinity;
addEventListener('pointerdown', () => (typedAt = -Infinity));

addEventListener('keydown', (event) => {
  const { key, target, repeat, ctrlKey, metaKey, altKey, isComposing } = event;
  if (key === 'Escape' || key === 'Tab' || isCtrlEnter(event)) typedAt = -Infinity;
  if (ctrlKey || metaKey || altKey || isComposing || key?.length !== 1) return;
  const isTyping = performance.now() - typedAt < TYPING_PAUSE_MS;
  // By itself, a space scrolls or presses a button.
  if (key === ' ' && !isTyping) return;
  const isInField = target instanceof Element && target.closest(TAKES_KEYS) !== null;
  const action = [...users].map((actions) => actions()[key]).find(Boolean);
  if (isTyping || isInField || !action) typedAt = performance.now();
  else if (!repeat && !document.querySelector('dialog[open]')) {
    event.preventDefault();
    action();
  }
});

/** Single keys. None fires while typing, in a dialog, with a modifier, or by being held. */
export function useKeys(actions: Actions): void {
  const latest = useEffectEvent(() => actions);
  useEffect(() => {
    const user = (): Actions => latest();
    users.add(user);
    return () => void users.delete(user);
  }, []);
}

export function isCtrlEnter({ key, ctrlKey, metaKey, repeat }: KeyboardEvent | TypedKey): boolean {
  return key === 'Enter' && (ctrlKey || metaKey) && !repeat;
}
