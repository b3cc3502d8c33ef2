const DIGIT = /\p{Nd}/u;

/** Unicode keeps each script's digits in a row from 0 to 9, and some of those rows touch. */
function valueOf(digit: string): string {
  const code = digit.codePointAt(0)!;
  let first = code;
  while (DIGIT.test(String.fromCodePoint(first - 1))) first--;
  return String((code - first) % 10);
}

/** Text with the digits, spaces and full-width signs of any keyboard or browser in ASCII, and no direction marks. */
export function asOnAsciiKeyboard(text: string): string {
  return text
    .replace(/\p{Bidi_Control}/gu, '')
    .replace(/[\uff01-\uff5e]/g, (wide) => wide.normalize('NFKC'))
    .replace(/(?!\d)\p{Nd}/gu, valueOf)
    .replace(/\p{Zs}+/gu, ' ');
}
