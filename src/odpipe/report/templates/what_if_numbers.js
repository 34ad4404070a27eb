// The arithmetic of the panel "What if", and its numbers as text. Nothing here touches the page.
"use strict";

const sum = values => values.reduce((total, value) => total + value, 0);
const signedRoot = square => Math.sign(square) * Math.sqrt(Math.abs(square));

function unpack(text) {
  const letters = atob(text), bytes = new DataView(new ArrayBuffer(letters.length));
  for (let k = 0; k < letters.length; k++) bytes.setUint8(k, letters.charCodeAt(k));
  return Float32Array.from({length: letters.length / 4}, (_, k) => bytes.getFloat32(4 * k, true));
}

// One result from its shares, each multiplied by the factor of its source. `result` names the
// sources, and which axis of an ellipse it is, if any. `rootOf(k, j)` is the signed root of part j
// of source k. An ellipse has three parts: the variances along its published axes, and their
// covariance. `turn` is how far the major axis has turned from the published one.
const partsOf = result => result.axis ? 3 : 1;

function combine(result, rootOf, factorOf) {
  const part = (k, j) => rootOf(k, j) * Math.abs(rootOf(k, j));
  const weights = result.sources.map(source => factorOf(source) ** 2);
  const [first, second, cross] = [0, 1, 2].slice(0, partsOf(result))
    .map(j => weights.map((weight, k) => weight * part(k, j)));
  if (!result.axis) return {value: signedRoot(sum(first)), shares: first.map(signedRoot)};

  // The published covariances add up to zero, so only their changes count.
  const skew = sum(weights.map((weight, k) => (weight - 1) * part(k, 2)));
  const turn = Math.atan2(2 * skew, sum(first) - sum(second)) / 2;
  const along = angle => {
    const c = Math.cos(angle), s = Math.sin(angle);
    return first.map((_, k) => first[k] * c * c + second[k] * s * s + 2 * cross[k] * c * s)
      .map(variance => Math.sqrt(Math.max(variance, 0)));
  };
  const axes = {major: along(turn), minor: along(turn + Math.PI / 2)};
  const major = Math.hypot(...axes.major), minor = Math.hypot(...axes.minor);
  return {value: {major, minor}[result.axis], shares: axes[result.axis], major, minor, turn};
}

const mean = values => sum(values) / values.length;
const REDUCTIONS = {
  mean,
  rms: values => Math.sqrt(mean(values.map(value => value ** 2))),
  max: values => values.reduce((a, b) => Math.max(a, b)),
  min: values => values.reduce((a, b) => Math.min(a, b)),
  median(values) {
    const sorted = Float64Array.from(values).sort(), middle = (sorted.length - 1) / 2;
    return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
  },
};

// Of nested lists of points. Those without an answer are left out.
function reduced(points, reductions, valueAt) {
  if (!reductions.length) return valueAt(points);
  const known = points.map(inner => reduced(inner, reductions.slice(0, -1), valueAt))
    .filter(value => !Number.isNaN(value));
  return known.length ? REDUCTIONS[reductions.at(-1)](known) : NaN;
}

// The value that is farthest out of its limits. One without an answer misses them.
function worstOf(values, {value, tolerance = 0, below = Infinity, above = -Infinity}) {
  const excess = ours => value === undefined
    ? Math.max(ours - below, above - ours) : Math.abs(ours - value) - tolerance;
  const ours = values.some(Number.isNaN) ? NaN
    : values.reduce((a, b) => excess(b) > excess(a) ? b : a);
  return {ours, met: excess(ours) <= 0};
}

// One cell of a requirement, by the rules of `expectations.py`.
function judgeCell(requirement, cell, factorOf) {
  const [top, bottom] = requirement.sides.map((side, k) => {
    side.roots ??= unpack(side.shares);
    const rootsAt = point => (source, part) =>
      side.roots[(point * side.sources.length + source) * partsOf(side) + part];
    const valueAt = point => combine(side, rootsAt(point), factorOf).value;
    return cell.points[k].map(points => reduced(points, side.reductions, valueAt));
  });
  const values = bottom ? top.map((value, k) => value / bottom[k]) : top;
  const other = cell.independent && worstOf(values, cell.independent);
  if (other && !other.met) return {ours: other.ours, verdict: "missed"};
  const {ours, met} = worstOf(values, cell.limits);
  if (requirement.excused && Number.isFinite(ours)) return {ours, verdict: "not reproduced"};
  return {ours, verdict: met ? "met" : "missed"};
}

// Its verdict and our value, or for a table the count of each verdict.
function judge(requirement, factorOf) {
  const cells = requirement.cells.map(cell => judgeCell(requirement, cell, factorOf));
  const counts = ["missed", "met", "not reproduced"]
    .map(verdict => [cells.filter(cell => cell.verdict === verdict).length, verdict])
    .filter(([count]) => count);
  const verdict = counts[0][1];
  if (requirement.isTable) return {verdict, ours: counts.map(pair => pair.join(" ")).join(", ")};
  const value = cells[0].ours / requirement.size, {below, above} = requirement.cells[0].limits;
  const bounds = [below, above].map(bound => bound / requirement.size);
  let digits = 3;  // and enough to tell it from a bound
  const mistaken = bound => bound && number(value, digits) === number(bound, digits);
  while (digits < 6 && bounds.some(mistaken)) digits++;
  return {verdict, value, ours: withUnit(number(value, digits), requirement.unit)};
}

// These write numbers as `wording.py` does.
function number(value, digits = 3) {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "–" : value > 0 ? "∞" : "−∞";
  if (value === 0) return "0";
  const [mantissa, power] = value.toExponential(digits - 1).split("e");
  const decimals = Math.max(0, digits - 1 - power);
  const text = power < -4 || power >= 7 ? `${mantissa}e${Number(power)}`
    : value.toLocaleString("en-US", {minimumFractionDigits: decimals, maximumFractionDigits: decimals});
  return text.replaceAll("-", "−");
}

const counted = whole => Math.round(whole).toLocaleString("en-US");
const withUnit = (text, unit) => unit && unit !== "%" ? `${text} ${unit}` : text + unit;

function unitFor(value, units) {
  const fits = ([, size, least]) => value && Math.abs(value) >= least * size;
  const [name, size] = units.find(fits) ?? units.at(-1);
  return {name, size};
}

function amount(value, units, {name, size} = unitFor(value, units)) {
  if (name === "%" && value > 0 && value < 1e-5) return "under 0.001%";
  if (size < 1 && value && Math.abs(value / size) < 1e-9) return "≈ 0";
  return Number.isFinite(value) ? withUnit(number(value / size), name) : "–";
}

// A number as a study would have it, without the rounding of a product.
function typed(value) {
  const short = Number(value.toPrecision(12));
  return short && short < 1e-4 ? short.toExponential() : String(short);
}
