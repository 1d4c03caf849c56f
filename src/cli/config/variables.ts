// `${NAME}` in a file of configuration. It is filled in after the YAML has been read, so no value
// of a variable can change the file's structure.
import type { Environment } from '../../base/settings.js';

/**
 * Within `{ }` or `[ ]`, YAML would take a variable's braces for its own. Two noncharacters stand
 * in for them while the file is parsed, which keeps every offset as it is.
 */
export function hideBraces(text: string): string {
  return text.replace(/\$\{(\w+)\}/g, '$$\ufdd0$1\ufdd1');
}

export function showBraces(text: string): string {
  return text.replace(/\$\ufdd0(\w+)\ufdd1/g, '$${$1}');
}

/** A fault never quotes a value, which may be a key. */
export function fillIn(text: string, env: Environment, fault: (message: string) => void): string {
  return text.replace(/\$\$\{|\$\{(?:([A-Za-z_]\w*)\})?/g, (whole, name: string | undefined) => {
    if (whole === '$${') return '${';
    const value = name !== undefined && Object.hasOwn(env, name) ? env[name] : undefined;
    if (name === undefined)
      fault('has a ${ that begins no ${NAME}; for the text itself, write $${');
    else if (!value?.trim()) {
      fault(`needs the variable ${name}, which is ${value === undefined ? 'not set' : 'empty'}`);
    }
    return value ?? '';
  });
}

/** The text that `fillIn` turns into this one. */
export function escapeVariables(text: string): string {
  return text.replaceAll('${', () => '$${');
}
