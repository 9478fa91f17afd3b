#!/usr/bin/env node
const { launch } = await import('../dist/launch.js').catch(() => import('../scripts/first-run.js'));

await launch('test');
