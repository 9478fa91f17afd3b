export * as math from 'mathjs';
