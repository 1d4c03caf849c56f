// The scripted agent behind the run that waits in the inbox. It fills a template from a product's
// facts, and boasts in its first draft, so that an editor has something to send back.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Agent, type Task, ToolRefusal } from './agent.js';
import type { Say } from './script.js';

interface Product {
  name: string;
  price: number;
  material: string;
  features: string[];
}

export const COLLECTION: { collection: string; products: Product[] } = {
  collection: 'Autumn trails',
  products: [
    {
      name: 'Fjell rain jacket',
      price: 189,
      material: 'three-layer recycled nylon',
      features: ['Taped seams', 'A hood that fits over a helmet', 'Packs into its own pocket'],
    },
    {
      name: 'Tundra hiking boots',
      price: 159,
      material: 'waxed nubuck leather',
      features: ['A sole that can be replaced', 'Waterproof lining', '540 g a boot'],
    },
    {
      name: 'Varde wool sweater',
      price: 119,
      material: 'undyed merino wool',
      features: ['Flat seams under pack straps', 'Washes at 30 °C'],
    },
    {
      name: 'Sti daypack',
      price: 89,
      material: 'waxed cotton canvas',
      features: ['Holds 22 litres', 'A padded sleeve for a laptop', 'A rain cover in the base'],
    },
    {
      name: 'Myr gaiters',
      price: 45,
      material: 'ripstop polyester',
      features: ['A strap that can be replaced', 'Open at the front'],
    },
    {
      name: 'Bre flask',
      price: 35,
      material: 'stainless steel',
      features: ['Holds 0.75 litres', 'A lid that is also a cup'],
    },
  ],
};

export const COMMENT =
  'We cannot prove "the best you can buy". Say what it is for, and give the price.';
const PULL_SECONDS = 20;

/** Writes whatever page is asked for, until the agent's signal fires. */
export async function writePages(agent: Agent, say: Say): Promise<never> {
  for (;;) {
    // The demo outlives a refusal, such as for a token that someone revoked in the console.
    const task = await agent.pull(PULL_SECONDS).catch((error: unknown) => {
      if (!(error instanceof ToolRefusal)) throw error;
      return sleep(1000);
    });
    if (!task) continue;
    const { product } = task.input as { product: Product };
    try {
      await agent.submit(task, pageFor(product, task));
      if (task.revision) say('writes a page again that was sent back');
    } catch (error) {
      // Someone may cancel the run in the console meanwhile.
      if (!(error instanceof ToolRefusal)) throw error;
    }
  }
}

function pageFor({ name, price, material, features }: Product, { revision }: Task): object {
  const opening = revision
    ? `The ${name} is made of ${material}, for long days on wet autumn trails.`
    : `The ${name} is made of ${material}, and is the best you can buy for long days outside.`;
  const lines = [
    opening,
    features.map((feature) => `- ${feature}`).join('\n'),
    revision && `It costs €${price}.`,
    // A script can follow only the comment that it was written for. It shows that another one came.
    revision?.feedback &&
      revision.feedback !== COMMENT &&
      `> The scripted agent was told: ${revision.feedback}`,
  ];
  return {
    headline: `${name}: ${revision ? 'made for the long way round' : 'nothing else comes close'}`,
    text: lines.filter(Boolean).join('\n\n'),
  };
}
