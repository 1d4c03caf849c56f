import type { Command } from 'commander';
import { addAnswerCommand } from './runs/answer.js';
import { addApproveCommand } from './runs/approve.js';
import { addDeleteCommand } from './runs/delete.js';
import { addInboxCommand } from './runs/inbox.js';
import { addListCommand } from './runs/list.js';
import { addOutputCommand } from './runs/output.js';
import { addRedeliverCommand } from './runs/redeliver.js';
import { addRejectCommand } from './runs/reject.js';
import { addReleaseCommand } from './runs/release.js';
import { addShowCommand } from './runs/show.js';
import { addStartCommand } from './runs/start.js';
import { addSteeringCommands } from './runs/steer.js';
import { addTasksCommand } from './runs/tasks.js';
import { addTranscriptCommand } from './runs/transcript.js';
import { addWatchCommand } from './runs/watch.js';

export function addRunsCommand(program: Command): void {
  const runs = program.command('runs').description('start, follow and steer runs');
  addStartCommand(runs);
  addListCommand(runs);
  addShowCommand(runs);
  addTasksCommand(runs);
  addTranscriptCommand(runs);
  addOutputCommand(runs);
  addWatchCommand(runs);
  addSteeringCommands(runs);
  addReleaseCommand(runs);
  addInboxCommand(runs);
  addApproveCommand(runs);
  addRejectCommand(runs);
  addAnswerCommand(runs);
  addRedeliverCommand(runs);
  addDeleteCommand(runs);
}
