import { InvalidArgumentError, Option } from 'commander';

export function portOption(flag: string, description: string, fallback: number): Option {
  return new Option(`${flag} <port>`, description).default(fallback).argParser(parsePort);
}

export function gatewayPortOption(): Option {
  const option = portOption('--port', "the gateway's port; 0 takes a free one", 8080);
  return process.env.PORT?.trim() ? option.env('PORT') : option;
}

function parsePort(text: string): number {
  if (/^\d{1,5}$/.test(text.trim()) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 65535.');
}
