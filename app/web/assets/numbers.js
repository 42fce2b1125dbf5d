// Numbers as text, and scales that place and colour them.

const MINUS = "−";
const COLOURS = [
  [240, 170, 60],
  [47, 168, 156],
  [65, 90, 225],
]; // each stands out on light and on dark

export const count = (n, one, many = `${one}s`) => `${n.toLocaleString("en")} ${n === 1 ? one : many}`;

export const percent = (share) => `${Number((100 * share).toPrecision(2))}%`;

/** At most `digits` significant digits, though a whole part of ordinary size is never rounded. */
export function brief(value, digits = 4) {
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e9)) return signed(Number(value.toPrecision(digits)).toExponential());
  return signed(String(size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits))));
}

/** An axis with round ends that holds all `values`, and a format fine enough to tell them apart. */
export function linearScale(values, steps = 5) {
  let [least, most] = [Math.min(...values), Math.max(...values)];
  const size = Math.max(-least, most);
  if (most - least <= 1e-9 * size) [least, most] = [least - (size || 1) / 4, most + (size || 1) / 4];
  const unit = 10 ** Math.floor(Math.log10((most - least) / steps));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= (most - least) / steps);
  const [first, last] = [Math.floor(least / step), Math.ceil(most / step)];
  const power = Math.floor(Math.log10(most - least));
  const decimals = power < 0 ? 1 - power : Math.max(2 - power, 0);
  const digits = Math.max(Math.ceil(Math.log10(size || 1)) - power, 0) + 2;
  const isOrdinary = decimals <= 8 && size < 1e9;
  return {
    ticks: Array.from({ length: last - first + 1 }, (_, n) => (first + n) * step),
    share: (value) => (value / step - first) / (last - first),
    label: (tick) => brief(tick, digits),
    format: (value) => (isOrdinary ? signed(value.toFixed(decimals)) : brief(value, digits)),
  };
}

/** From a value to its red, green and blue. */
export function colourScale(least, most) {
  return (value) => {
    const share = most > least ? Math.min(Math.max((value - least) / (most - least), 0), 1) : 0.5;
    const [from, to] = share < 0.5 ? COLOURS : COLOURS.slice(1);
    const part = 2 * share - (share >= 0.5);
    return from.map((channel, n) => Math.round(channel + part * (to[n] - channel)));
  };
}

/** A share as an SVG or CSS length. */
export const place = (share) => `${100 * share}%`;

/** With a true minus sign, and none before a zero. */
export const signed = (text) => text.replace(/^-(?=[0.]*$)/, "").replace(/^-/, MINUS);
