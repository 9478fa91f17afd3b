/** The words of our own runner, in which tape's and uvu's tests are declared. */
type Body = () => unknown;

export interface Declare {
  describe(title: string, body: Body): void;
  test: ((title: string, body: Body) => void) & { skip(title: string, body?: Body): void };
  beforeAll(body: Body): void;
  afterAll(body: Body): void;
  beforeEach(body: Body): void;
  afterEach(body: Body): void;
}
