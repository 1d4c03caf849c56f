// A2UI's own examples, and the verdict of its schemas as they are, on a stock Ajv.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

const FOLDER = join(dirname(require.resolve('@a2ui/web_core/v0_9')), 'schemas');
const read = (path) => JSON.parse(readFileSync(join(FOLDER, path), 'utf8'));

export const EXAMPLES = readdirSync(join(FOLDER, 'catalogs/basic/examples')).map(
  (file) => read(`catalogs/basic/examples/${file}`).messages,
);

const catalogue = read('catalogs/basic/catalog.json');
// The other two files know whichever catalogue is in use by this name.
catalogue.$id = 'https://a2ui.org/specification/v0_9/catalog.json';
const ajv = new Ajv2020({ strict: false, schemas: [catalogue, read('common_types.json')] });
const fits = addFormats(ajv).compile(read('server_to_client.json'));

export const fitsCatalogue = (messages) => messages.every((message) => fits(message));
