// JavaScript rounds long numbers and reorders keys that look like integers. These let a caller
// who minds send and read JSON as text.

/** JSON text that is sent as it is. It can stand for a whole field, such as `input`. */
export class RawJson {
  constructor(readonly text: string) {
    JSON.parse(text);
  }

  toJSON(): unknown {
    return JSON.parse(this.text);
  }
}

const texts = new WeakMap<object, string>();

/** The body of the reply, or the line of the stream, that the client read this value from. */
export function replyText(reply: object): string | undefined {
  return texts.get(reply);
}

export function withText<Value extends object>(value: Value, text: string): Value {
  texts.set(value, text);
  return value;
}

export function bodyText(body: object): string {
  const fields = Object.entries(body)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => {
      const text = value instanceof RawJson ? value.text : JSON.stringify(value);
      return `${JSON.stringify(key)}:${text}`;
    });
  return `{${fields.join(',')}}`;
}
