// The panel "What if": its controls, and all that follows them. Every word from the study goes
// into the page as a text node.
"use strict";

const byId = id => document.getElementById(id);
const study = JSON.parse(byId("what-if-data").textContent);

// A slider's stops, as factors on the study's sigma. Each keeps a typed number short.
const STEPS = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8];
const FACTORS = [0, ...[-2, -1, 0, 1].flatMap(power => STEPS.map(step => +`${step}e${power}`)), 100];
const MOST_BARS = 12;
const RERUN = "needs a rerun";

const factors = new Map();  // of the sliders that are moved, by name
const picked = new Map();  // the position on each axis that the reader has picked
let group = study.groups[0];

function filled(element, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.append(...children.filter(Boolean));
  return element;
}
const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const note = text => text && html("p", {class: "note"}, text);

function show(element, ...children) {
  element.replaceChildren(...children.filter(Boolean));
  element.hidden = !element.hasChildNodes();
}

// ---- The numbers of the case that is picked

const isHeld = axis => Object.hasOwn(group.held, axis);
const positionOn = axis => picked.get(axis) ?? group.first[axis];

function arrayOf(grid) {
  group.unpacked ??= [];
  return group.unpacked[grid.array] ??= unpack(group.arrays[grid.array]);
}

function pointIn(grid, time) {
  const position = dim => dim === "time" ? time : positionOn(dim);
  return grid.sizes.reduce((point, [dim, size]) => point * size + position(dim), 0);
}

function read(grid, time) {
  const value = arrayOf(grid)[pointIn(grid, time)];
  return grid.choices ? grid.choices[value] : value;
}

function settingOf(slider) {
  const grid = group.settings[study.sliders.indexOf(slider)];
  return grid ? read(grid) : {effect: "nothing", why: "No part of this result", sigma: []};
}

// At the worst of its times.
function worstTime(card, factorOf) {
  const hasTimes = card.shares.some(grid => grid.sizes.some(([dim]) => dim === "time"));
  const arrays = card.shares.map(arrayOf), parts = partsOf(card);
  let worst;
  for (let time = 0; time < (hasTimes ? card.times : 1); time++) {
    const starts = card.shares.map(grid => pointIn(grid, time) * parts);
    const own = combine(card, (source, part) => arrays[source][starts[source] + part], factorOf);
    if (!worst || own.value > worst.value || Number.isNaN(worst.value)) worst = {...own, time};
  }
  return worst;
}

// `now` is missing if only a run can tell it, and `before` if no slider bears on it.
function outcomeOf(card) {
  const movedTo = effect => study.sliders
    .filter(one => factors.has(one.name) && settingOf(one).effect === effect).map(one => one.name);
  const scaled = card.follows === "nothing" ? [] : movedTo("scales");
  const published = worstTime(card, () => 1);
  if (movedTo("rerun").length || (scaled.length && card.follows === "rerun")) {
    return {card, before: published};
  }
  if (!scaled.length) return {card, now: published};
  const now = worstTime(card, source => scaled.includes(source) ? factors.get(source) : 1);
  return {card, now, before: published};
}

// ---- What follows the controls

function valueText({card, now}) {
  if (!now) return RERUN;
  return card.whole ? counted(now.value) : amount(now.value, card.units);
}

const beforeText = ({card, before}) => before && `Published: ${valueText({card, now: before})}`;

function timeText({card, now}) {
  if (!now || !card.when) return "";
  const which = group.timesHeld && factors.size ? "published worst" : "worst";
  const among = card.times > 1 ? `, the ${which} of ${counted(card.times)} times` : "";
  return `At ${read(card.when, now.time)}${among}${card.basis ? ": " + read(card.basis, now.time) : ""}`;
}

function limitText({card, now}) {
  if (!now?.value || !card.sourceWords[0]) return "";
  const largest = Math.max(...now.shares), share = (largest / now.value) ** 2;
  const part = share > 0.995 ? " alone" : `, ${Math.round(100 * share)}% of the variance`;
  return `Limited by ${card.sourceWords[now.shares.indexOf(largest)]}${part}`;
}

function showCards(outcomes) {
  const times = new Set(outcomes.map(timeText).filter(Boolean)), status = read(group.status);
  const shared = times.size === 1 ? [...times][0] : "";
  const about = group.kind === "plan" ? "The burn is the last one" : shared;
  const basis = [about, read(group.frame)].filter(Boolean).map(text => `${text}. `).join("")
    + (group.kind === "mapping" ? study.ofMappings : "");
  show(byId("basis"), outcomes.length ? basis : `This case has no answer. ${status}`);
  show(byId("live-cards"), ...outcomes.map(outcome => {
    const {card, now} = outcome;
    const error = now && card.error && `Actual error: ${amount(read(card.error, now.time), card.units)}`;
    const notes = [beforeText(outcome), limitText(outcome), error, !shared && timeText(outcome)];
    return html("div", {"data-name": card.name},
      html("dt", {}, card.words),
      html("dd", {class: now ? "value" : "value unknown"},
        html("data", {value: now?.value ?? ""}, valueText(outcome))),
      html("dd", {}, ...notes.map(text => text && html("p", {}, text))));
  }));
}

function showBars({card, now, before}) {
  byId("live-budget").hidden = !now || !card.sourceWords[0];
  if (byId("live-budget").hidden) return;
  const rows = card.sourceWords.map((words, k) => [words, now.shares[k], before?.shares[k]])
    .filter(([, share, was]) => share || was).sort((a, b) => b[1] - a[1]);
  const rest = rows.splice(MOST_BARS), together = k => Math.hypot(...rest.map(row => row[k]));
  if (rest.length) rows.push(["all others", together(1), together(2)]);
  rows.unshift(["total", now.value, before?.value]);
  const longest = Math.max(now.value, before?.value ?? 0), unit = unitFor(now.value, card.units);
  const width = value => ({style: `width: ${100 * value / longest || 0}%`});
  show(byId("bars"), ...rows.map(([words, share, was]) => html("div", {class: "bar"},
    html("span", {}, words),
    html("div", {}, html("i", width(share)), before && html("u", width(was))),
    html("data", {value: share},
      share && share < now.value / 1000 ? "≈ 0" : amount(share, card.units, unit)))),
    note("The shares add in squares." + (before ? " A black mark is the published share." : "")));
}

function showEllipse(outcome) {
  if (!outcome?.now) return show(byId("live-ellipse"));
  const {card, now, before} = outcome, plane = card.ellipse, reach = 84;  // of the picture's 100
  const degreesOf = ({time, turn}) => (read(plane.angle, time) + turn) * 180 / Math.PI;
  const longest = Math.max(now.major, before?.major ?? 0) || 1, scale = reach / longest;
  const outline = (one, kind) => {
    const fromX = plane.fromY ? 90 - degreesOf(one) : degreesOf(one);
    const [rx, ry] = [one.major, one.minor].map(axis => Math.max(axis * scale, 0.1));
    return svg("ellipse", {class: kind, rx, ry, transform: `rotate(${plane.yDown ? fromX : -fromX})`});
  };
  const angle = (degreesOf(now) + 270) % 180 - 90, end = plane.yDown ? 98 : -91;
  const size = `${amount(now.major, card.units)} by ${amount(now.minor, card.units)}`;
  const decade = 10 ** Math.floor(Math.log10(longest / unitFor(longest, card.units).size));
  const unit = unitFor(longest, card.units), rule = decade * unit.size * scale;
  show(byId("live-ellipse"),
    svg("svg", {viewBox: "-100 -100 200 200", role: "img", "aria-label": `${plane.title}: ${size}`},
      svg("line", {x1: -100, x2: 100}), svg("line", {y1: -100, y2: 100}),
      outline(now, "now"), before && outline(before, "before"),
      svg("text", {x: 100, y: -4, "text-anchor": "end"}, plane.labels[0]),
      svg("text", {x: 4, y: end}, plane.labels[1]),
      svg("path", {d: `M-99 95v4h${rule}v-4`, fill: "none", stroke: "currentColor"}),
      svg("text", {x: -99, y: 91}, withUnit(typed(decade), unit.name))),
    html("p", {class: "note"}, `${size}. ${plane.angleWords}: `,
      html("data", {value: angle}, `${angle.toFixed(1).replace("-", "−")} deg`),
      before ? ". Dashed: as published." : "."));
}

function showRequirements() {
  if (!study.requirements.length) return show(byId("live-requirements"));
  const isMoved = name => factors.has(name), others = study.otherRequirements;
  const rows = study.requirements.map(requirement => {
    const {label, expected, rerun, scaling} = requirement;
    const {verdict, ours, value} = rerun.some(isMoved) ? {verdict: RERUN}
      : scaling.some(isMoved) ? judge(requirement, name => factors.get(name) ?? 1) : requirement;
    const was = verdict !== requirement.verdict && `published: ${requirement.verdict}`;
    const notes = [expected && `expected ${expected}`, was].filter(Boolean);
    return html("div", {class: "verdict"},
      html("span", {class: `badge ${verdict.replaceAll(" ", "-")}`}, verdict),
      html("p", {}, label),
      html("p", {class: "result"}, html("b", {}, html("data", {value: value ?? ""}, ours)),
        ...notes.map(text => html("small", {}, " ", text))));
  });
  show(byId("live-requirements"), html("h3", {}, "Expectations and requirements"), ...rows,
    note("Each is at 1-sigma and for the cases that it names, whichever is picked here."
      + (others ? ` No slider bears on the other ${others > 1 ? others : "one"}.` : "")));
}

// For a POSIX shell.
const quoted = word => /^[\w.=+-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function showCommand() {
  const words = study.sliders.filter(slider => factors.has(slider.name)).map(slider => {
    const value = withUnit(typed(slider.value * factors.get(slider.name)), slider.unit);
    return html("span", {}, "--set ", quoted(`parameters.${slider.name}.${slider.key}=${value}`));
  });
  byId("command").hidden = !words.length;
  show(byId("command").querySelector("pre"), ...words.flatMap(word => [" ", word]).slice(1));
}

function update() {
  const outcomes = group.cards.map(outcomeOf)
    .filter(one => !Number.isNaN((one.now ?? one.before).value));
  const chosen = outcomes.find(one => one.card.name === byId("limited").value) ?? outcomes[0];
  sliderRows.forEach(row => row.update());
  showCards(outcomes);
  byId("live-budget").hidden = true;
  if (chosen) {
    byId("limited").value = chosen.card.name;
    showBars(chosen);
  }
  showEllipse([chosen, ...outcomes].find(one => one?.card.ellipse));
  showRequirements();
  showCommand();
  show(byId("glance"), html("span", {}, chosen?.card.words), " ",
    html("b", {}, chosen ? valueText(chosen) : "No answer"));
  const isElsewhere = ({name}) => !isHeld(name) && positionOn(name) !== group.first[name];
  const changed = factors.size > 0 || group.axes.some(isElsewhere);
  document.body.classList.toggle("changed", changed);
  byId("reset").setAttribute("aria-disabled", !changed);
}

// ---- The controls. A button that has nothing to do stays in reach, so that focus is not lost.

function sliderRow(slider, k) {
  const input = html("input", {
    type: "range", id: `slider-${k}`, min: slider.mayBeZero ? 0 : 1, max: FACTORS.length - 1,
  });
  const reset = html("button", {type: "button", "aria-label": `Reset ${slider.words}`}, "Reset");
  const sigma = html("b", {}), why = html("p", {class: "note"});
  const head = html("p", {}, html("label", {for: input.id}, slider.words), " ", sigma);
  const element = html("div", {class: "slider"}, head, input, reset, why);
  const move = factor => {
    if (factor === 1) factors.delete(slider.name); else factors.set(slider.name, factor);
    update();
  };
  input.addEventListener("input", () => move(FACTORS[input.value]));
  reset.addEventListener("click", () => move(1));
  return {
    element,
    update() {
      const setting = settingOf(slider), moved = factors.has(slider.name);
      const factor = moved && setting.effect !== "nothing" ? factors.get(slider.name) : 1;
      const text = setting.sigma.map(part => typeof part === "number" ? typed(part * factor) : part);
      input.value = FACTORS.indexOf(factor);
      input.disabled = setting.effect !== "scales";
      input.setAttribute("aria-valuetext", text.join(""));
      sigma.textContent = text.join("") + (factor === 1 ? "" : ` (×${factor})`);
      head.classList.toggle("long", text.length > 4);
      element.classList.toggle("moved", factor !== 1);
      reset.setAttribute("aria-disabled", !moved);
      show(why, setting.why);
    },
  };
}

function picker(words, values, position, onPick) {
  const select = html("select", {}, ...values.map(value => html("option", {}, value)));
  select.selectedIndex = position;
  select.disabled = !onPick;
  select.addEventListener("change", () => onPick(select.selectedIndex));
  const long = words.length > 12 || values.some(value => value.length > 17);
  return html("label", {class: long ? "picker long" : "picker"}, html("span", {}, words), select);
}

function axisPicker({name, words, values}) {
  if (isHeld(name)) return picker(words, values, 0);
  return picker(words, values, positionOn(name), position => {
    picked.set(name, position);
    update();
  });
}

function heldText() {
  const held = group.axes.filter(axis => isHeld(axis.name)).map(axis => axis.words);
  const times = group.times > 1 ? ` of ${counted(group.times)} times` : "";
  return [
    held.length && `With ${counted(group.cases)} cases${times}, ${group.name} is past what a page `
      + `holds: ${counted(study.mostCases)} cases at most, in under 2 MB. These stay as they are: `
      + `${held.join(", ")}. Every case is in results.nc and summary.csv.`,
    group.timesHeld && "There are too many times for the page, so each number stays at the time "
      + "that is its worst as published.",
    study.leftOut.length && `The page has no room for ${study.leftOut.join(", ")}.`,
  ].filter(Boolean).join(" ");
}

function showGroup() {
  axisPickers.replaceChildren(...group.axes.map(axisPicker));
  byId("held").textContent = heldText();
  show(byId("limited"), ...group.cards.filter(card => card.sourceWords[0])
    .map(card => html("option", {value: card.name}, card.words)));
  update();
}

const sliderRows = study.sliders.map(sliderRow), axisPickers = html("div", {});
if (study.groups.length > 1) {
  const names = study.groups.map(({name, kind}) => name === kind ? name : `${name} (${kind})`);
  byId("pickers").append(picker("Result", names, 0, position => {
    group = study.groups[position];
    showGroup();
  }));
}
byId("pickers").append(axisPickers);
byId("pickers").hidden = study.groups.length === 1 && !group.axes.length;
byId("sliders").append(...sliderRows.map(row => row.element));
byId("sliders").hidden = !sliderRows.length;
byId("limited").addEventListener("change", update);
byId("reset").addEventListener("click", () => {
  factors.clear();
  picked.clear();
  showGroup();
});
showGroup();

for (const heading of document.querySelectorAll("main > section:not(#what-if) > h2")) {
  heading.before(html("p", {class: "as-published"},
    html("span", {}, "As published: does not follow ", html("a", {href: "#what-if"}, "What if"))));
}
document.querySelector("nav a").after(html("a", {href: "#what-if"}, "What if"));
byId("what-if").hidden = false;
