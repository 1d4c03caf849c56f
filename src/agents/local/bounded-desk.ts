// Bounds the replies that the gateway does not: those of `--mcp` servers, and those that may
// hold a picture, which are fetched whole so that it does not push the text beside it out.
import { errorEnvelope, MurmurError } from '../../base/errors.js';
import { type JsonText, toJson } from '../../base/json-text.js';
import { stepsOf } from '../../base/pointer.js';
import { checkArgs, follow } from '../../work/reading/asked.js';
import { fitEnvelope } from '../../work/reading/fit.js';
import { matchesIn, pageOf } from '../../work/reading/pages.js';
import { readable } from '../../work/reading/readable.js';
import { withoutPrefix } from '../../work/toolbox/names.js';
import type { Desk } from '../loop/job.js';
import { mayGiveMedia, withoutMedia } from '../loop/media.js';
import { WHOLE } from '../loop/read-task.js';

const KEPT = 'kept';

/** For one task. What it cuts, `read` gives from memory. */
export function boundedDesk(desk: Desk): Desk {
  const replies: JsonText[] = [];

  async function readKept(args: JsonText, maxChars: number): Promise<JsonText | undefined> {
    try {
      const { pointer = '', offset = 0, find } = checkArgs(args);
      const [root, number, ...steps] = stepsOf(pointer.startsWith('/') ? pointer : `/${pointer}`);
      const reply = root === KEPT ? replies[Number(number) - 1] : undefined;
      if (!reply) return undefined;
      const text = readable(await follow(reply, steps));
      const data = find ? matchesIn(text, find, offset, maxChars) : pageOf(text, offset, maxChars);
      return toJson({ ok: true, data });
    } catch (error) {
      if (!(error instanceof MurmurError)) throw error;
      return toJson(errorEnvelope(error));
    }
  }

  return {
    submit: (result) => desk.submit(result),
    async call(name, args, maxChars) {
      const mayBeKept = withoutPrefix(name) === 'read' && args.includes(`${KEPT}/`);
      const page = mayBeKept ? await readKept(args, maxChars) : undefined;
      if (page) return page;
      const reply = mayGiveMedia(name)
        ? withoutMedia(await desk.call(name, args, WHOLE))
        : await desk.call(name, args, maxChars);
      if (reply.length <= maxChars) return reply;
      return fitEnvelope(reply, `/${KEPT}/${replies.push(reply)}`, maxChars);
    },
  };
}
