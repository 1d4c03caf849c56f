// Usage counts a call once its reply is saved. An end user who stopped each answer just before its
// end would so never spend anything, and so their chat token pays an estimate for a stopped call.
import { chargeChatToken } from '../../tenants/chat-allowance.js';
import type { TenantContext } from '../../tenants/context.js';
import { tokensIn, tokensOfRequest } from '../loop/tokens.js';
import type { Ask } from '../providers/exchange.js';

export function chargingIfStopped({ db, log }: TenantContext, runId: string, ask: Ask): Ask {
  return async (models, request, { signal, onText, observe }) => {
    signal.throwIfAborted();
    let written = '';
    const hear = (text: string): void => {
      written += text;
      onText(text);
    };
    try {
      return await ask(models, request, { signal, onText: hear, observe });
    } catch (error) {
      if (!signal.aborted) throw error;
      const [input, output] = [tokensOfRequest(request), tokensIn(written)];
      const { price } = models[0]!;
      const cost = price ? (input * price.input + output * price.output) / 1_000_000 : 0;
      await chargeChatToken(db, runId, { tokens: input + output, cost }).catch((err: unknown) =>
        log.warn({ err, run_id: runId }, 'A stopped call of a model could not be counted'),
      );
      throw error;
    }
  };
}
