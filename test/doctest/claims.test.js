// Result comments against real values: every row is one docstring of one run.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { casDoctest, project } from '../helpers/cli.js';

const SETUP = `
export class Shown { constructor(text) { Object.defineProperty(this, 'text', { value: text }); } toString() { return this.text; } }
export class Complex { constructor(re, im) { Object.assign(this, { re, im }); } toString() { return this.re + (this.im < 0 ? ' - ' : ' + ') + Math.abs(this.im) + 'i'; } }
export class Matrix { #rows; constructor(rows) { this.#rows = rows; } valueOf() { return this.#rows; } toString() { return 'a matrix'; } }
export class DenseMatrix extends Matrix {}
export class DomainError extends RangeError {}
export const raise = (thrown) => { throw thrown; };
`;

const TRUE = String.raw`
1 + 1 //=> 2
const { length } = 'abc', n = length + 1 // returns 4
[1, [2, 3]] // Returns [1,[ 2,3 ],]
({ b: 'x', a: null }) // => { "a": null, 'b': "x" }
'it\'s' // => "it's"
'x + 1' // => x+1
0.1 + 0.2 // => 0.3
3 // => 3.0
255 // => 0xff
1e21 // => 1_000_000_000_000_000_000_000
2n ** 64n // => 18446744073709551616n
-0 // => 0
1 / 3 // => ~0.333
[-2 / 3, 2] // => [~-0.67, 2]
[1 / 3, 2 / 3] // => ~[0.33, 0.67]
Math.PI // => 3.14...
[1, 2, 3, 4] // => [1, ..., 4]
[1, 2, 3, 4] // => [1 ... 4]
new Shown('1 + x + x^2') // => 1 + x + ...
Math.sin(Math.PI) // => 0 (abs tol 1e-9)
new Complex(-1, 1e-16) // => -1 // rel tol 1e-9
new Complex(4, -2) // returns Complex 4 -2 i
new Complex(0, 2) // => 2i
new Complex(4, -2) // => { re: 4, im: -2 }
new DenseMatrix([[1, 2]]) // returns Matrix [[1, 2]]
new DenseMatrix([1]) // returns Dense Matrix [1]
new Shown('2 * x') // returns Shown '2 * x'
new Shown('2 m') // => Shown('2 m')
Math.PI // => 3.14..
[new Shown('x^2'), 1] // => [x ^ 2, 1]
new Set([1, 2]) // => Set {1, 2}
new Map([['a', 1]]) // => Map(1) { "a" => 1 }
Promise.resolve(1) // => Promise { 1 }
4 // returns number 4 ...
[0] // => [0] (size 1)
[0] // => [0] unchanged
5 // => 5 (2 + 3)
false // => false (9 = 3 * 3)
1 // returns 1, and the list is now sorted
true // => true because 7 is prime
'c' // => 'c';
void 0 // => undefined
console.log({ a: 'b' }) // => { 'a': 'b' }
console.log('sum', 3) // => sum 3
raise(new TypeError('bad x')) // throws TypeError
raise(new TypeError('bad x')) // throws TypeError: bad ...
raise(new TypeError('bad x')) // throws a TypeError if x is bad
raise(new TypeError('bad x')) // throws 'bad x'
raise(new Error('Division by zero')) // throws Division by zero
raise(new DomainError('no')) // throws DomainError('no')
raise(new DomainError('no')) // throws RangeError
raise(new TypeError('bad x')) // => Uncaught TypeError: bad x
raise('text') // throws
2 // => 3 // doctest: +SKIP
`;

const FALSE = `
25 // => 2
2 // => 25
25 // returns number 2 ...
new Complex(2, 3) // => 2 ...
[25, 14] // => [2 ... 4]
2 // => -2
0 // => -0
'2' // => 2
2 // => '2'
2n // => 2
2 // => 2n
'true' // => true
0 // => false
'[1]' // => [1]
null // => undefined
void 0 // => 1
2 ** 53 // => 9007199254740993
0 // => 1e-400
0.9999999999999999 // => 1
Math.PI // => 3.14
1 / 3 // => ~0.334
[1 / 3, 2.4] // => [~0.33, 2]
1e-8 // => 0 (abs tol 1e-9)
'a b' // => 'ab'
'a  b' // => 'a b'
['2.3'] // => ['2.3000']
'0.5' // => '0.50'
[1, 2] // => [12]
[1, 2] // => [2, 1]
[1, 2] // => [1, 2, 3]
[[1], 2] // => [1, 2]
[1] // => [1] [2]
({ a: 1, b: 2 }) // => { a: 1 }
({ a: 1, b: 1 }) // => { a: 1, a: 1 }
new Map([[1, 2]]) // => {}
new Set([1]) // => [1]
[1, 2] // returns Matrix [1, 2]
4 // returns Complex 4
new Shown('4') // => '4'
new Shown('4') // => Complex(4)
new Shown('4') // => Shown(5)
new Shown('4') // returns number 4
new Complex(4, 2) // returns Complex 4 - 2i
new Complex(4, 2) // => 4
2 // => 2 + 3i
2 // => 2 - i
2 // => 2 cm
[2] // => [2] cm
2 // => 2 km per hour
2 // => 2, 3
2 // => 2 (x + 1)
2 // => 2 (alpha + beta)
Promise.resolve(1) // => 1
console.log(5) // => undefined
console.log(5) // => '5'
1 // throws TypeError
raise(new TypeError('bad')) // => 1
raise(new TypeError('bad')) // throws RangeError
raise(new TypeError('bad')) // throws TypeError: worse
raise(new TypeError('bad')) // throws 'worse'
raise(new TypeError('bad')) // throws something else
raise(new RangeError('no')) // throws DomainError
`;

test('spelling is forgiven, and a wrong value never is', async () => {
  const [right, wrong] = [TRUE, FALSE].map((table) => table.trim().split('\n'));
  const rows = [...right, ...wrong];
  const source = rows.map((row, index) => `/** @example ${row}\n*/ function f${index}() {}\n`).join('');
  const { tests } = await casDoctest(project({ 'rows.js': source, 'setup.js': SETUP }), [
    '--setup',
    'setup.js',
  ]);
  const rowsWith = (code) => rows.filter((_, index) => tests[index]?.code === code);
  assert.deepEqual(rowsWith('.'), right);
  assert.deepEqual(rowsWith('F'), wrong);
});
