import { type KeyboardEvent as TypedKey, useEffect, useEffectEvent } from 'react';

const TYPES_TEXT = 'textarea, select, input:not([type=checkbox]), [contenteditable]';

/** Single keys. None fires while typing, in a dialog, with a modifier, or by being held. */
export function useKeys(actions: Record<string, (() => void) | undefined>): void {
  const onKey = useEffectEvent((event: KeyboardEvent) => {
    const { key, target, repeat, ctrlKey, metaKey, altKey, isComposing } = event;
    if (repeat || ctrlKey || metaKey || altKey || isComposing || event.defaultPrevented) return;
    if (target instanceof Element && target.closest(`${TYPES_TEXT}, form`)) return;
    const action = Object.hasOwn(actions, key) ? actions[key] : undefined;
    if (!action || document.querySelector('dialog[open]')) return;
    event.preventDefault();
    action();
  });
  useEffect(() => {
    const listener = (event: KeyboardEvent): void => onKey(event);
    window.addEventListener('keydown', listener);
    return () => window.removeEventListener('keydown', listener);
  }, []);
}

export function isCtrlEnter({ key, ctrlKey, metaKey, repeat }: TypedKey): boolean {
  return key === 'Enter' && (ctrlKey || metaKey) && !repeat;
}
