// What is put before a cell so that a spreadsheet shows it as text, and taken off as it is read.

// Spreadsheets skip spaces before a formula, and East Asian ones take the full-width signs too.
// Text that already begins with apostrophes gets one more, so that taking one off is always right.
const FORMULA = /^'*(\s*[-=+@－＝＋＠]|[\t\r])/;
const NEGATIVE_NUMBER = /^-\d+([.,]\d+)?(e[-+]?\d+)?$/i;

/** Text that no spreadsheet runs as a formula. */
export function guarded(text: string): string {
  return isRisky(text) ? `'${text}` : text;
}

/** Whether Excel would read this as a number and change it: `01067`, `12E3`, or 12 digits. */
export function losesDigits(text: string): boolean {
  return /^(0\d+|-?\d{12,}|\d+[eE]\d+)$/.test(text);
}

/** Excel keeps digits as text after a tab, which it does not show. */
export function keepingDigits(text: string): string {
  return `\t${text}`;
}

export function unguarded(cell: string): string {
  if (cell[0] === "'" && isRisky(cell.slice(1))) return cell.slice(1);
  return cell[0] === '\t' && losesDigits(cell.slice(1)) ? cell.slice(1) : cell;
}

function isRisky(text: string): boolean {
  return FORMULA.test(text) && !NEGATIVE_NUMBER.test(text);
}
