// Every kind of credential, and the groups in which the matrices name them.
import { oneStep } from '../support/definitions.js';
import { eventually } from '../support/eventually.js';
import { BOOTSTRAP_TOKEN } from '../support/stack.js';
import { decisionLinks, mint, mintForRun, revoke, standing } from './credentials.js';

const SINGLE_TOKEN = 'the-single-token-of-this-deployment';
const METRICS_TOKEN = 'the-metrics-token';
export const TOKEN_SETTINGS = { MURMUR_TOKEN: SINGLE_TOKEN, MURMUR_METRICS_TOKEN: METRICS_TOKEN };

export const ADMINS = ['admin', 'admin key', 'single token', "stranger's admin"];
export const RUNNERS = [...ADMINS, 'runner', 'runner key'];
export const NOT_FOR_THIS_QUESTION = ["stranger's approver", "another question's link"];
export const APPROVERS = ['approver', 'approver key', ...NOT_FOR_THIS_QUESTION];
export const MINTERS = [...ADMINS, 'agent', "this run's", "another run's", "stranger's agent"];
export const AGENTS = [...MINTERS, "another claim's"];
export const CHAT_TOKENS = ['chat', "another subject's chat", "stranger's chat"];
export const NOT_FOR_THIS_TASK = [
  "stranger's admin",
  "stranger's agent",
  "another run's",
  "another claim's",
];

/**
 * By name: all but "this run's", which each test mints for its own run. The owner's chat tokens are
 * for `pipeline`, and `chat` is of the subject `ada`.
 */
export async function everyToken(stack, owner, pipeline = 'direct') {
  const stranger = await stack.publisher();
  const key = async (kinds) => (await owner.post('/v1/api-keys', { kinds })).body.key;
  const expired = await mint(stack, owner, 'admin', { expires_in: '1s' });
  const revoked = await mint(stack, owner, 'admin');
  const chat = async (minter, subject_id, id = pipeline) =>
    (await minter.post('/v1/chat-tokens', { pipeline_ids: [id], subject_id })).body.token;
  const orphan = await chat(revoked, 'ada');
  await revoke(owner, 'admin', revoked.tokenId);
  const { claim } = await owner.pull(await owner.start(oneStep()));
  const links = await decisionLinks(stack, owner, 'answered', 'open');
  await stack.api(links.secrets[0]).steer(links.runId, 'signal', { action: 'approve' });
  // Outsiders come first: the owner's requests use the resources up.
  const tokens = {
    none: undefined,
    unknown: `mp_admin_${'A'.repeat(43)}`,
    revoked: revoked.token,
    expired: expired.token,
    'signing secret': owner.signingSecret,
    'subcommand bearer': owner.bearer,
    bootstrap: BOOTSTRAP_TOKEN,
    metrics: METRICS_TOKEN,
    'used link': links.secrets[0],
    "another question's link": links.secrets[1],
    'chat of a revoked minter': orphan,
    "stranger's chat": await chat(stranger, 'ada', 'direct'),
    "another subject's chat": await chat(owner, 'bob'),
    chat: await chat(owner, 'ada'),
    "stranger's admin": stranger.token,
    "stranger's agent": (await mint(stack, stranger, 'agent')).token,
    "another run's": (await mintForRun(stack, owner, await owner.start(oneStep()))).token,
    "another claim's": (await owner.data(owner.post(`/work/${claim}/token`))).token,
    "stranger's approver": (await mint(stack, stranger, 'approver')).token,
    approver: (await mint(stack, owner, 'approver')).token,
    'approver key': await key(['approver']),
    'single token': SINGLE_TOKEN,
    agent: (await mint(stack, owner, 'agent')).token,
    runner: (await mint(stack, owner, 'runner')).token,
    'runner key': await key(['runner']),
    'admin key': await key(['admin']),
    admin: owner.token,
  };
  await eventually(async () => expect(await standing(expired)).toBe('AUTH_API_KEY_EXPIRED'));
  return tokens;
}
