/** Building HTML so that users' text can only ever be text. */
import { escaped, printable } from '../safe-text.js';
import type { Color, Pen } from '../terminal/screen.js';

export class Markup {
  constructor(readonly text: string) {}
}

type Content = Markup | string | number | false | undefined | readonly Content[];

function textOf(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (content === false || content === undefined) return '';
  return typeof content === 'object' ? content.map(textOf).join('') : escaped(printable(String(content)));
}

/** A template whose values are escaped, unless they are markup themselves. */
export function html(strings: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(strings.map((string, at) => string + textOf(values[at])).join(''));
}

/** Takes down what the terminal would show, with classes for its colours. */
export class PagePen implements Pen {
  readonly width = 140;
  #pieces: Markup[] = [];
  /** The last two characters written. */
  #ending = '\n\n';

  write(text: string, color?: Color): void {
    this.#pieces.push(color ? html`<span class="${color}">${text}</span>` : html`${text}`);
    this.#ending = (this.#ending + text).slice(-2);
  }

  line(text: string, color?: Color): void {
    this.write(text, color);
    this.write('\n');
  }

  gap(): void {
    while (this.#ending !== '\n\n') this.write('\n');
  }

  /** All that was written since the last call. */
  take(): Markup {
    const taken = html`<pre>${this.#pieces}</pre>`;
    [this.#pieces, this.#ending] = [[], '\n\n'];
    return taken;
  }
}
