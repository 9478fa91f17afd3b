/** Gives each test file to one runner. */
import path from 'node:path';
import { EVIDENCE } from '../frameworks/framework.js';
import { readText, relativePath } from '../support/files.js';
import { likelySpecifiers } from '../support/js-imports.js';
import type { Asker, Claim, Lead } from './claims.js';
import { isScript, languageOfTest, mayExportTests } from './patterns.js';

/** The text of a file of the project; empty for one that cannot be read, which running it reports. */
export function textOf(root: string, file: string): string {
  try {
    return readText(path.join(root, file));
  } catch {
    return '';
  }
}

export function isIn({ root, folder }: Lead['place'], file: string): boolean {
  return folder === root || file.startsWith(`${relativePath(root, folder)}/`);
}

/** The strongest evidence first; then the innermost package, and the runner that asks for the fewest files. */
const byStrength = (a: Claim, b: Claim): number =>
  EVIDENCE.indexOf(a.sign.evidence) - EVIDENCE.indexOf(b.sign.evidence) ||
  b.place.folder.length - a.place.folder.length ||
  a.suite.files.length - b.suite.files.length;

export class Owners {
  readonly claims: Claim[];
  readonly #claimants = new Map<string, Claim[]>();
  readonly #owners = new Map<string, Claim | undefined>();
  readonly #imports = new Map<string, string[]>();

  constructor(
    private readonly root: string,
    claims: Claim[],
  ) {
    this.claims = [...claims].sort(byStrength);
    for (const claim of this.claims)
      for (const file of claim.suite.files) this.#claimants.set(file, [...this.claimantsOf(file), claim]);
  }

  /** The files that the runners list. */
  get listed(): string[] {
    return [...this.#claimants.keys()];
  }

  claimantsOf(file: string): Claim[] {
    return this.#claimants.get(file) ?? [];
  }

  /** Asks those of `leads` that a file without a runner imports. */
  async followImports(files: readonly string[], leads: readonly Lead[], asker: Asker): Promise<void> {
    const unclaimed = files.filter((file) => !this.#claimants.has(file));
    const needed = leads.filter((lead) =>
      unclaimed.some((file) => isIn(lead.place, file) && this.#isImported(lead, file)),
    );
    const claims = await asker.claimsOf(needed);
    this.claims.push(...claims.map((claim) => ({ ...claim, suite: { ...claim.suite, files: [] } })));
  }

  /** Undefined for a file that our own runner takes. */
  ownerOf(file: string): Claim | undefined {
    if (!this.#owners.has(file)) {
      const claim = this.#bestClaimTo(file);
      const isDeclined = claim?.framework.declines?.(claim.suite, file, () => textOf(this.root, file));
      this.#owners.set(file, isDeclined ? undefined : claim);
    }
    return this.#owners.get(file);
  }

  #bestClaimTo(file: string): Claim | undefined {
    const claimants = this.claimantsOf(file);
    if (claimants.length === 1) return claimants[0];
    if (claimants.length > 1) return claimants.find((claim) => this.#isImported(claim, file)) ?? claimants[0];
    const near = this.claims
      .filter(({ place, framework }) => framework.language === languageOfTest(file) && isIn(place, file))
      .sort((a, b) => b.place.folder.length - a.place.folder.length);
    const adopts = ({ framework, sign }: Claim) => framework.adopts && sign.evidence !== 'import';
    return (
      near.find((claim) => this.#isImported(claim, file)) ??
      (mayExportTests(file) ? undefined : near.find(adopts))
    );
  }

  #isImported({ framework: { modules = [] } }: Lead, file: string): boolean {
    if (modules.length === 0 || !isScript(file)) return false;
    const imports = this.#imports.get(file) ?? likelySpecifiers(textOf(this.root, file));
    this.#imports.set(file, imports);
    return imports.some((specifier) => modules.includes(specifier));
  }
}
