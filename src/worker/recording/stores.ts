/**
 * Finds where a function may keep a result for later. Test files share a worker's modules, so a file that
 * gets such a result depends on code that only an earlier file has run.
 */
import type { Node, Program } from 'oxc-parser';
import { boundNames } from '../../support/bound-names.js';
import { eachChild, isFunction, namesVariable } from '../loader/syntax.js';
import type { Unit } from './units.js';

/** Where results are kept: a variable of an outer scope, a field that one function tests and fills, or a table in a field. */
export interface Cache {
  /** The function whose variable it is; undefined for the module's, and for a field. */
  owner?: Unit | undefined;
  /** Where it is the module's own unit, whoever imports the module. */
  readers: Set<Unit>;
  /** With `isGiven`, the value is a parameter, and so was worked out before the function was called. */
  stores: { unit: Unit; node: Node; isGiven: boolean }[];
}

interface Store {
  node: Node;
  /** What is assigned to, or added to. */
  target: Node;
  value: Node | undefined;
}

/** What one unit does, apart from the functions in it. */
interface Survey {
  parameters: Set<string>;
  declared: Set<string>;
  mentioned: Set<string>;
  /** The names after its dots. */
  fields: Set<string>;
  stores: Store[];
  /** Conditions, and the values that variables start with or are given. */
  tests: Node[];
  loopTests: Node[];
  values: [name: string, value: Node][];
}

const ADDS = /^(?:set|put|add|push|unshift|insert|store|save|remember)$/;
/** Any setter stores what it is given. Taking them all for caches would make each file depend on all before it. */
const NAMED_AS_CACHE = /cache|memo|remember|known|results|store/i;
const IS_CACHE = /cache|memo(?!ry)/i;
const MEMOIZER = /memoi[sz]e|^(?:p-|nano-?)?(?:mem|moize|once|onetime)$|^lodash[./]once$/i;

/** That of a variable, or the one after the last dot. */
function lastNameOf(node: Node): string {
  const last = node.type === 'MemberExpression' && !node.computed ? node.property : node;
  return last.type === 'Identifier' || last.type === 'PrivateIdentifier' ? last.name : '';
}

/** The places that the left side of an assignment names. */
function targetsOf(left: Node | null): Node[] {
  if (left?.type === 'ArrayPattern') return left.elements.flatMap(targetsOf);
  if (left?.type === 'ObjectPattern') return left.properties.flatMap(targetsOf);
  if (left?.type === 'Property') return targetsOf(left.value);
  if (left?.type === 'AssignmentPattern') return targetsOf(left.left);
  if (left?.type === 'RestElement') return targetsOf(left.argument);
  return left ? [left] : [];
}

function storesOf(node: Node): Store[] {
  if (node.type === 'AssignmentExpression')
    return targetsOf(node.left).map((target) => ({ node, target, value: node.right }));
  if (node.type !== 'CallExpression') return [];
  const { callee, arguments: given } = node;
  const [first] = given;
  const [name, value] = [lastNameOf(callee), given.at(-1)];
  if (callee.type === 'MemberExpression') {
    const owner = lastNameOf(callee.object);
    if (first && /^(?:Object|Reflect)$/.test(owner) && /^(?:assign|defineProperty|set)$/.test(name))
      return [{ node, target: first, value: undefined }];
    if (ADDS.test(name) || (given.length > 1 && IS_CACHE.test(owner)))
      return [{ node, target: callee.object, value }];
  }
  // A helper that is handed the table, a key and a value. A function named `add` makes a sum.
  const isHelper = ADDS.test(name) && name !== 'add';
  return first && given.length > 2 && (isHelper || IS_CACHE.test(lastNameOf(first)))
    ? [{ node, target: first, value }]
    : [];
}

/** The field of `this` that the store goes into, if that is a map or is named as a cache. */
function tableOf({ node, target }: Store): string | undefined {
  let field = target;
  while (field.type === 'MemberExpression' && field.object.type !== 'ThisExpression') field = field.object;
  const name = field.type === 'MemberExpression' && lastNameOf(field);
  const isMap = node.type === 'CallExpression' && lastNameOf(node.callee) === 'set' && field === target;
  return name && (isMap || IS_CACHE.test(name)) ? name : undefined;
}

function survey({ node: root }: Unit): Survey {
  const parameters = new Set(root.type === 'Program' ? [] : root.params.flatMap(boundNames));
  const found: Survey = {
    parameters,
    declared: new Set(parameters),
    mentioned: new Set(),
    fields: new Set(),
    stores: [],
    tests: [],
    loopTests: [],
    values: [],
  };
  const visit = (node: Node) => {
    if (node.type.endsWith('Declaration')) for (const name of boundNames(node)) found.declared.add(name);
    if (isFunction(node)) return;
    // The parts of an optional chain cannot be wrapped one by one.
    for (const store of storesOf(node.type === 'ChainExpression' ? node.expression : node))
      if (!chained.has(node)) found.stores.push({ ...store, node });
    if (node.type === 'MemberExpression') found.fields.add(lastNameOf(node));
    if (/^(?:While|DoWhile|For)Statement$/.test(node.type) && 'test' in node && node.test)
      found.loopTests.push(node.test);
    if (node.type === 'ChainExpression') noteChain(node.expression, chained);
    if (node.type === 'IfStatement' || node.type === 'ConditionalExpression') found.tests.push(node.test);
    else if (node.type === 'SwitchStatement') found.tests.push(node.discriminant);
    else if (node.type === 'LogicalExpression') found.tests.push(node.left);
    else if (node.type === 'AssignmentExpression' && node.operator !== '=') found.tests.push(node.left);
    else if (node.type === 'AssignmentExpression' && node.left.type === 'Identifier')
      found.values.push([node.left.name, node.right]);
    else if (node.type === 'VariableDeclarator' && node.id.type === 'Identifier' && node.init)
      found.values.push([node.id.name, node.init]);
    eachChild(node, (child, key) => {
      if (child.type !== 'Identifier') visit(child);
      else if (namesVariable(node, key)) found.mentioned.add(child.name);
    });
  };
  const chained = new Set<Node>();
  const body = root.type === 'Program' ? root : root.body;
  if (body?.type === 'Identifier') found.mentioned.add(body.name);
  else if (body) visit(body);
  return found;
}

function noteChain(link: Node, chained: Set<Node>): void {
  chained.add(link);
  if (link.type === 'CallExpression') noteChain(link.callee, chained);
  else if (link.type === 'MemberExpression') noteChain(link.object, chained);
}

function rootOf(target: Node): Node {
  return target.type === 'MemberExpression' ? rootOf(target.object) : target;
}

/** Whether the unit looks at the place before it fills it, as a cache's owner does. */
function isGuarded({ target }: Store, { tests, loopTests, values }: Survey, source: string): boolean {
  const textOf = ({ start, end }: Node) => source.slice(start, end);
  const place = textOf(target.type === 'MemberExpression' && target.computed ? target.object : target);
  const holders = values.filter(([, value]) => textOf(value).startsWith(place)).map(([name]) => name);
  // A loop may grow a table of the object's up to what is asked for. One over a parameter only works on it.
  const guards = rootOf(target).type === 'ThisExpression' ? [...tests, ...loopTests] : tests;
  return guards.map(textOf).some((test) => {
    return test.includes(place) || test.split(/[^\w$]+/).some((word) => holders.includes(word));
  });
}

/** Whether the variable starts as something that the unit has just made. */
function isNew(name: string, { values }: Survey): boolean {
  const given = values.filter(([one]) => one === name);
  return given.length > 0 && given.every(([, { type }]) => /^(?:Array|Object|New)Expression$/.test(type));
}

/** Whether the function puts its result in its own place, so that it is never entered again. */
function replacesItself({ node, target }: Store, { key, node: self }: Unit): boolean {
  const name = key.slice(0, key.lastIndexOf(' ')).split('.').at(-1);
  if (node.type === 'AssignmentExpression') {
    const place = target.type === 'MemberExpression' ? target.property : target;
    return place.type === 'Identifier' && place.name === name;
  }
  const callee =
    node.type === 'CallExpression' && node.callee.type === 'MemberExpression' && node.callee.property;
  const defines = callee && callee.type === 'Identifier' && callee.name === 'defineProperty';
  return defines && name !== 'constructor' && 'params' in self && self.params.length === 0;
}

export function cachesOf(units: Unit[], source: string): Cache[] {
  const surveys = new Map(units.map((unit) => [unit, survey(unit)]));
  const surveyOf = (unit: Unit) => surveys.get(unit) as Survey;
  const ownerOf = (name: string, user: Unit, unit: Unit | undefined = user): Unit | undefined => {
    if (!surveyOf(unit).declared.has(name)) return unit.parent && ownerOf(name, user, unit.parent);
    // A function among the parameters of another cannot see the marks in that one's body.
    const bodyStart = unit === user || unit.node.type === 'Program' ? 0 : (unit.node.body?.start ?? 0);
    return user.node.start < bodyStart ? undefined : unit;
  };
  const variables = new Map<Unit, Map<string, Cache>>();
  const caches: Cache[] = [];
  const variable = (name: string, owner: Unit): Cache => {
    const known = variables.get(owner) ?? new Map<string, Cache>();
    const cache = known.get(name) ?? { owner: owner.parent && owner, readers: new Set(), stores: [] };
    if (!known.has(name)) caches.push(cache);
    variables.set(owner, known.set(name, cache));
    return cache;
  };

  const tables = new Map<string, Cache>();
  const tableIn = (field: string): Cache => {
    const users = () => units.slice(1).filter((unit) => surveyOf(unit).fields.has(field));
    const cache = tables.get(field) ?? { readers: new Set(users()), stores: [] };
    if (!tables.has(field)) caches.push(cache);
    tables.set(field, cache);
    return cache;
  };

  for (const unit of units.slice(1)) {
    const own = surveyOf(unit);
    for (const store of own.stores) {
      const { node, target, value } = store;
      const root = rootOf(target);
      if (root.type !== 'Identifier' && root.type !== 'ThisExpression') continue;
      const name = root.type === 'Identifier' ? root.name : 'this';
      const owner = ownerOf(name, unit);
      const isOwnVariable = owner === unit && node.type === 'AssignmentExpression' && root === target;
      const isLocal = isOwnVariable || (owner === unit && isNew(name, own));
      const field = tableOf(store);
      const isParameter = value?.type === 'Identifier' && own.parameters.has(value.name);
      if (!isLocal && replacesItself(store, unit)) {
        caches.push({ readers: new Set(units.slice(0, 1)), stores: [{ unit, node, isGiven: false }] });
      } else if (owner && owner !== unit) {
        const isGiven = isParameter && NAMED_AS_CACHE.test(`${name} ${unit.key}`);
        variable(name, owner).stores.push({ unit, node, isGiven });
      } else if (field) {
        const isGiven = isParameter && IS_CACHE.test(field) && !/\bconstructor /.test(unit.key);
        tableIn(field).stores.push({ unit, node, isGiven });
      } else if (!isLocal && isGuarded(store, own, source)) {
        caches.push({ readers: new Set([unit]), stores: [{ unit, node, isGiven: false }] });
      }
    }
  }
  for (const unit of units.slice(1)) {
    for (const name of surveyOf(unit).mentioned) {
      const owner = ownerOf(name, unit);
      if (owner && owner !== unit) variables.get(owner)?.get(name)?.readers.add(unit);
    }
  }
  return caches;
}

/** Whether the module keeps results with the help of an installed package, where no store can be seen. */
export function usesMemoizer(program: Program): boolean {
  const isPackage = (specifier: unknown) =>
    /^[^./]/.test(String(specifier)) && !/events$/.test(String(specifier));
  let found = false;
  const visit = (node: Node) => {
    if (node.type === 'ImportDeclaration' && isPackage(node.source.value)) {
      const names = node.specifiers.map((one) =>
        'imported' in one && 'name' in one.imported ? one.imported.name : '',
      );
      found ||= [node.source.value, ...names].some((name) => MEMOIZER.test(name));
    } else if (node.type === 'VariableDeclarator' && node.init?.type === 'CallExpression') {
      const {
        callee,
        arguments: [first],
      } = node.init;
      if (
        callee.type === 'Identifier' &&
        callee.name === 'require' &&
        first?.type === 'Literal' &&
        isPackage(first.value)
      )
        found ||= [String(first.value), ...boundNames(node.id)].some((name) => MEMOIZER.test(name));
    } else if (node.type === 'MemberExpression' && node.property.type === 'Identifier') {
      const isOfToolbox = node.object.type === 'Identifier' && /^(?:_|R|lodash)$/.test(node.object.name);
      found ||= isOfToolbox && MEMOIZER.test(node.property.name);
    }
    eachChild(node, visit);
  };
  visit(program);
  return found;
}
