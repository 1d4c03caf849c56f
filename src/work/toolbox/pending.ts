// Stands in until memory has its tools.
import type { Tool } from './tool.js';

export const KB_TOOLS: Tool[] = [];
