import type { JsonText } from '../../base/json-text.js';
import type { Checking, Source } from './checking.js';
import { checkRule } from './composes.js';
import { checkDistinctFrom } from './distinct.js';
import { createFindings, type Findings } from './findings.js';
import { checkGraph } from './graph.js';
import { checkNames } from './names.js';
import { checkPaths } from './paths/check-paths.js';
import { checkRedos } from './redo.js';
import { checkSchema } from './schema.js';
import { checkShape } from './shape.js';
import { checkSharedCaps } from './subcommands.js';
import { checkSubtask } from './subtask.js';
import { checkUrl } from './values.js';

/** All that is wrong or doubtful in a definition. */
export function checkDefinition(definition: JsonText, source: Source): Findings {
  const found = createFindings();
  const document = checkShape(JSON.parse(definition), found);
  if (!document) return found;
  const { initial_input, subtasks = [], final_output } = document;
  const names = checkNames(subtasks, found);
  const checking: Checking = {
    ...source,
    found,
    names,
    graph: checkGraph(names, found),
    fillsDefaults: document.fill_defaults === true,
    schemas: new Map(),
  };
  checkSchema(initial_input, ['initial_input'], checking);
  for (const placed of names.placed) checkSubtask(placed, checking);
  checkRedos(checking);
  checkDistinctFrom(checking);
  checkSharedCaps(checking);
  final_output?.composes?.forEach((rule, index) => {
    checkRule(rule, ['final_output', 'composes', index], checking);
  });
  for (const key of ['webhook', 'failure_webhook'] as const) {
    checkUrl(final_output?.[key], ['final_output', key], checking);
  }
  checkUrl(document.decision_webhook, ['decision_webhook'], checking);
  checkPaths(document, checking);
  return found;
}
