#!/usr/bin/env node
import { Command } from 'commander';
import { addValidateCommand } from './validate.js';

const program = new Command('murmur');
addValidateCommand(program);
void program.parseAsync();
