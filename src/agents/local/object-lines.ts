// Programs that speak JSON by lines also print logs there, and some print them without end.
import { StringDecoder } from 'node:string_decoder';

/**
 * Takes a program's output in chunks, and passes on each line that looks like a JSON object. Others
 * are dropped unparsed, since a parse that fails is slow. Throws at a line of over `mostChars`.
 */
export function byObjectLine(
  onLine: (line: string) => void,
  mostChars = Infinity,
): (chunk: Buffer) => void {
  const decoder = new StringDecoder();
  let rest = '';
  return (chunk) => {
    const lines = decoder.write(chunk).split('\n');
    lines[0] = rest + lines[0];
    rest = '';
    if (lines[0].length > mostChars) throw new Error(`a line of over ${mostChars} characters`);
    rest = lines.pop()!;
    for (const line of lines) if (/^\s*\{\s*"/.test(line)) onLine(line);
  };
}
