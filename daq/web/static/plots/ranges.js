// What part of an axis is shown.

const MOST_TICKS = 7;

const usable = (value, axis) => value !== null && Number.isFinite(value) && !(axis.log && value <= 0);

/** The least and greatest x and y of the layers' points inside `window`, or null if there is none. */
export function extent(layers, xAxis, yAxis, window) {
  const [from, to] = window ?? [-Infinity, Infinity];
  const x = [Infinity, -Infinity];
  const y = [Infinity, -Infinity];
  for (const layer of layers.filter(({ style }) => !["dashed", "dotted"].includes(style))) {
    for (let row = 0; row < layer.x.length; row++) {
      const across = layer.x[row];
      const up = layer.y[row];
      if (!usable(across, xAxis) || !usable(up, yAxis) || across < from || across > to) continue;
      if (across < x[0]) x[0] = across;
      if (across > x[1]) x[1] = across;
      if (up < y[0]) y[0] = up;
      if (up > y[1]) y[1] = up;
    }
  }
  return x[0] <= x[1] ? { x, y } : null;
}

export function padded([least, most], axis, margin) {
  if (axis.log) {
    const factor = Math.max((most / least) ** margin, Math.sqrt((12 * least) / most));
    return [least / factor, most * factor];
  }
  const fromZero = axis.fromZero && least >= 0;
  const low = fromZero ? 0 : least;
  const span = Math.max((most - low) * (1 + 2 * margin), axis.least ?? 0) || Math.abs(most) / 10 || 1;
  return fromZero ? [0, span] : [(low + most - span) / 2, (low + most + span) / 2];
}

/** Round numbers all along a logarithmic axis, which BokehJS gives only to one of several decades. */
export function logTicks(low, high) {
  const [first, last] = [low, high].map((end) => Math.floor(Math.log10(end)));
  const decades = Array.from({ length: last - first + 1 }, (_each, step) => 10 ** (first + step));
  const within = (values) => values.filter((value) => value >= low && value <= high);
  const at = (...multiples) => within(decades.flatMap((decade) => multiples.map((times) => times * decade)));
  const step = 10 ** Math.floor(Math.log10((high - low) / 2));
  const even = Array.from({ length: 21 }, (_each, count) => (Math.ceil(low / step) + count) * step);
  const choices = [at(1), at(1, 2, 5), at(1, 1.5, 2, 3, 5, 7), within(even)];
  const found = choices.find(({ length }) => length >= 3) ?? choices.at(-1);
  const ticks = found.filter((_tick, index) => index % Math.ceil(found.length / MOST_TICKS) === 0);
  return { ticks, minor_ticks: at(1, 2, 3, 4, 5, 6, 7, 8, 9) };
}

export function timeUnit(span) {
  if (span > 3 * 3600) return ["h", 3600];
  return span > 600 ? ["min", 60] : ["s", 1];
}
