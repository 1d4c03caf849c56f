import { type JsonText, textAt } from '../../../src/base/json-text.js';
import { GatewayError, type PipelineGraph, type PipelineStart } from '../../../src/client/index.js';
import { useClient } from '../../session/session.js';
import { useConfirm } from '../../ui/confirm.js';
import type { Filled } from './request.js';
import { loopedLists } from './tables.js';
import { samePath } from './use-files.js';

type GoAhead = (form: JsonText, files: Filled[], start: () => PipelineStart) => Promise<boolean>;

/**
 * A required list that is left blank is sent as `[]`. If the pipeline goes through that list, the
 * person has most likely forgotten the file, and is asked before a run starts with nothing to do.
 */
export function useGoAhead(graph: PipelineGraph): GoAhead {
  const { pipelines } = useClient();
  const confirm = useConfirm();
  return async (form, files, start) => {
    const empty = loopedLists(graph).find(
      (path) => (files.find((it) => samePath(it.path, path))?.json ?? textAt(form, path)) === '[]',
    );
    if (!empty) return true;
    try {
      await pipelines.checkStart(graph.id, start());
    } catch (error) {
      // A start that is refused needs no question, and the form then shows the cause.
      if (!(error instanceof GatewayError && error.transient)) return true;
    }
    return confirm({
      title: `Start with no ${empty.join('.')}?`,
      body: 'The pipeline goes through this list, and it is empty.',
      action: 'Start anyway',
    });
  };
}
