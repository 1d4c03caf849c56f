const FIT = /^[A-Za-z_][\w-]{0,63}$/;
const MAX_LENGTH = 64;

/**
 * For each name, one that every provider takes and that is not in `taken`, to which it is added. A
 * name that is fit already is served first, so `a_b` does not lose its own to `a.b`.
 */
export function toolNames(names: string[], taken: Set<string>): string[] {
  const take = (name: string): string => (taken.add(name), name);
  const kept = names.map((name) => (FIT.test(name) && !taken.has(name) ? take(name) : undefined));
  return names.map((name, at) => kept[at] ?? take(madeFit(name, taken)));
}

function madeFit(name: string, taken: Set<string>): string {
  const plain = name.replace(/[^\w-]/gu, '_').replace(/^(?![A-Za-z_])/, '_');
  let fit = plain;
  for (let number = 2; fit.length > MAX_LENGTH || taken.has(fit); number++) {
    const suffix = `_${number}`;
    fit = plain.slice(0, MAX_LENGTH - suffix.length) + suffix;
  }
  return fit;
}
