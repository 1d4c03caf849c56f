// What was typed in answer to a question and not yet sent, by the question's id.
import type { JsonText } from '../../src/base/json-text.js';
import { forgetStored, readStored, store } from './stored.js';

const COMMENT = 'comment.';

// Only in memory, since a form may ask for a password.
const forms = new Map<string, JsonText>();

export const drafts = {
  comment: (id: string): string => readStored(COMMENT + id) ?? '',
  keepComment: (id: string, text: string): void => store(COMMENT + id, text),
  form: (id: string): JsonText | undefined => forms.get(id),
  keepForm: (id: string, json: JsonText): void => void forms.set(id, json),
  forget(id: string): void {
    store(COMMENT + id, '');
    forms.delete(id);
  },
  forgetAll(): void {
    forgetStored(COMMENT);
    forms.clear();
  },
};
