const THINGS = [
  ...['issue', 'issue comment', 'pull request', 'pull request review comment', 'repository'],
  ...['branch protection rule', 'release asset', 'workflow run', 'deployment status', 'gist'],
  ...['code scanning alert', 'organization membership', 'team discussion', 'milestone', 'label'],
  ...['webhook delivery', 'environment secret', 'project column', 'commit status', 'deploy key'],
];

const DEEDS = {
  create: 'Adds a new',
  get: 'Fetches one',
  list: 'Pages through every',
  update: 'Changes the fields of a',
  delete: 'Removes for good a',
  archive: 'Hides, without removing it, a',
  restore: 'Brings back a removed',
  transfer: 'Moves to another owner a',
  subscribe_to: 'Asks to be notified about a',
  count: 'Says how many there are of a kind of',
};

/** 200 tools with names and schemas as long as those of a code host's server. */
export const MANY_TOOLS = THINGS.flatMap((thing) =>
  Object.entries(DEEDS).map(([deed, does]) => ({
    name: `${deed}_${thing.replaceAll(' ', '_')}`,
    description: `${does} ${thing}. The token must have access to the account that owns it.`,
    inputSchema: {
      type: 'object',
      required: ['owner'],
      properties: {
        owner: { type: 'string', description: 'The login of the account that owns it.' },
        number: { type: 'integer', description: 'Its number, as its page shows it.' },
        fields: { type: 'object', description: 'What to set, or what to match.' },
      },
    },
  })),
);
