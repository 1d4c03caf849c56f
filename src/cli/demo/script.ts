// What the scripted agents do in place of a model: one fixed rule for each subtask of the example.
import { type Agent, ToolRefusal, type Task } from './agent.js';

export type Say = (news: string) => void;

interface Product {
  sku: string;
  title: string;
}

interface TranslateInput {
  market: { locale: string };
  products: Product[];
}

export function nameOf(task: Task): string {
  const { market } = task.input as Partial<TranslateInput>;
  return market ? `${task.subtask_id} (${market.locale})` : task.subtask_id;
}

/** A `careless` agent first sends a translation without its SKUs. */
export async function doTask(agent: Agent, task: Task, say: Say, careless = false): Promise<void> {
  const before = task.previous_attempt;
  const history = before ? `, attempt ${task.attempt}: the last claim ${before.outcome}` : '';
  say(`pulls ${nameOf(task)}${history}`);
  try {
    await agent.submit(task, await resultFor(agent, task, say, careless));
    say(`submits ${nameOf(task)}: accepted`);
  } catch (error) {
    // The demo's claims are short enough for a very busy machine to outlast one.
    if (!(error instanceof ToolRefusal && error.errors[0] === 'claim_lost')) throw error;
    say('was too slow, and has lost its claim');
  }
}

async function resultFor(agent: Agent, task: Task, say: Say, careless: boolean): Promise<object> {
  if (task.subtask_id === 'plan') {
    const { locales } = task.input as { locales: string[] };
    return { markets: locales.map((locale) => ({ locale, brief: 'Keep the model names.' })) };
  }
  if (task.subtask_id === 'review') {
    const { translations } = task.input as { translations: { products: Product[] }[] };
    const titles = translations.flatMap(({ products }) => products).length;
    return { summary: `${titles} titles in ${translations.length} languages.` };
  }
  const products = await translate(agent, task, say);
  if (careless) await sendBadResult(agent, task, say, products);
  return { products };
}

async function translate(agent: Agent, task: Task, say: Say): Promise<Product[]> {
  const { market, products } = task.input as TranslateInput;
  const translated: Product[] = [];
  const lookups: string[] = [];
  for (const { sku, title } of products) {
    const [model, ...words] = title.split(' ');
    const args = { term: words.join(' '), locale: market.locale };
    const { translation } = await agent.call<{ translation: string }>(task, 'glossary', args);
    translated.push({ sku, title: `${translation} ${model}` });
    lookups.push(translation);
  }
  say(`asks the shop's glossary: ${lookups.join(', ')}`);
  return translated;
}

async function sendBadResult(agent: Agent, task: Task, say: Say, right: Product[]): Promise<void> {
  try {
    await agent.submit(task, { products: right.map(({ title }) => ({ title })) });
  } catch (error) {
    if (!(error instanceof ToolRefusal && error.errors[0]?.startsWith('validation:'))) throw error;
    return say(['forgets the SKUs: refused, but keeps its claim', ...error.errors].join('\n'));
  }
  throw new Error('A result without its SKUs was accepted');
}
