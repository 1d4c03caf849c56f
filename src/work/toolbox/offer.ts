import { MurmurError } from '../../base/errors.js';
import type { RawJson } from '../../base/json-text.js';
import type { Subtask } from '../../pipeline/model/model.js';
import type { Toolbox } from './contents.js';

/** All that `help` tells of: the toolbox, and the built-ins that work on the claim itself. */
export interface Offer {
  subtask: Subtask;
  toolbox: Toolbox;
  onClaim: { name: string; help: string; input_schema: RawJson }[];
  /** Runs slow work in the publisher's turn. */
  inTurn: <Result>(work: () => Result) => Promise<Result>;
}

export interface Listed {
  name: string;
  help: string | undefined;
}

const AVAILABLE_BYTES = 2000;

/** A built-in that a declared subcommand hides is left out, except `read`: cut replies need it. */
export function builtInsOf({ toolbox, onClaim }: Offer): Listed[] {
  const shown = onClaim.flatMap((builtIn) => {
    if (!toolbox.declared.some(({ name }) => name === builtIn.name)) return [builtIn];
    return builtIn.name === 'read' ? [{ ...builtIn, name: 'murmur read' }] : [];
  });
  return [...shown, ...toolbox.builtIn];
}

/** The same for a tool that does not exist as for one that the task is not given. */
export function unknownSubcommand(offer: Offer): MurmurError {
  const { declared, served } = offer.toolbox;
  let room = AVAILABLE_BYTES;
  const fits = ({ name }: Listed): boolean => (room -= Buffer.byteLength(name) + 3) >= 0;
  const [own, outside] = [declared.filter(fits), served.filter(fits)];
  const available = [...own, ...builtInsOf(offer), ...outside].map(({ name }) => name);
  const more = declared.length + served.length - own.length - outside.length;
  const others = more > 0 ? `, or find one of ${more} more with "help search <words>"` : '';
  const message = `This task has no such subcommand; use one of data.available, spelled exactly${others}.`;
  return new MurmurError('declined', 'unknown_subcommand', message, { data: { available } });
}
