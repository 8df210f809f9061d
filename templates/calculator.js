// The calculator. It looks up and interpolates what altreport/analysis/calculator stored, and fits nothing.
"use strict";
(() => {
  const panel = document.getElementById("calculator");
  const stored = JSON.parse(panel.dataset.values);
  const { axes, models, logits, claim } = stored;
  const part = (name) => panel.querySelector(`#calculator-${name}`);

  // ---- Looking up ----

  const OPERATIONS = {
    "+": (a, b) => a + b, "-": (a, b) => a - b, "*": (a, b) => a * b, "/": (a, b) => a / b,
    negate: (a) => -a, log: Math.log,
  };
  function evaluate(tree, values) {
    if (typeof tree === "number") return tree;
    if (typeof tree === "string") return values[axes.findIndex((axis) => axis.name === tree)];
    return OPERATIONS[tree[0]](...tree.slice(1).map((each) => evaluate(each, values)));
  }
  const logit = (p) => Math.log(p / (1 - p));
  const expit = (x) => 1 / (1 + Math.exp(-x));

  // Linear along each axis in turn. A node without a value leaves none in the cells around it.
  function interpolate(grid, nodes, point, start = 0) {
    if (!nodes.length) return grid[start] ?? NaN;
    const [own, ...rest] = nodes;
    const at = (node) => interpolate(grid, rest, point.slice(1), start * own.length + node);
    if (own.length === 1) return at(0);
    const next = own.findIndex((node, place) => place > 0 && (node >= point[0] || place === own.length - 1));
    const weight = (point[0] - own[next - 1]) / (own[next] - own[next - 1]);
    return weight <= 1e-4 ? at(next - 1) : weight >= 1 - 1e-4 ? at(next) : (1 - weight) * at(next - 1) + weight * at(next);
  }
  const stressNodes = axes.map((axis) => axis.nodes);
  const terms = (values) => axes.map((axis) => evaluate(axis.term, values));
  const ordinate = (model, p) => interpolate(model.ordinates, [logits], [logit(p)]);
  const atUse = (values) => axes.every((axis, place) => values[place] === axis.use);
  const isClaim = (values, p) => atUse(values) && Math.abs(p / claim.p - 1) < 1e-9;

  function estimate(values, p) {
    if (!stored.has_estimate) return NaN;
    const median = interpolate(models[0].medians, stressNodes, terms(values));
    return Math.exp(median + evaluate(stored.offset, values) + ordinate(models[0], p));
  }

  // The lowest of the candidates' bounds, and none if any of them has none.
  function bound(values, p) {
    if (stored.why_no_bound) return NaN;
    const each = models.map((model) =>
      interpolate(model.bounds, [...stressNodes, model.share_nodes], [...terms(values), ordinate(model, p)]));
    return Math.exp(Math.min(...each) + evaluate(stored.offset, values));
  }

  // A share whose life is at least `time`, and as small as can be found; NaN if there is none.
  function shareBy(life, time) {
    const known = logits.map(expit).filter((p) => life(p) > 0);
    let short = known[0], enough = known.at(-1);
    if (life(short) >= time) return short;
    if (!(life(enough) >= time)) return NaN;
    for (let step = 0; step < 40; step++) {
      const middle = expit((logit(short) + logit(enough)) / 2);
      if (life(middle) >= time) enough = middle; else short = middle;
    }
    return enough;
  }

  // ---- Wording. A bound is always rounded down. ----

  function number(value, digits = 3, down = false) {
    let kept = Number(value.toPrecision(digits));
    if (down && kept > value) kept -= 10 ** (Math.floor(Math.log10(value)) - digits + 1);
    const notation = kept >= 1e9 || kept < 1e-4 ? "scientific" : "standard";
    const options = { minimumSignificantDigits: digits, maximumSignificantDigits: digits, notation };
    return kept.toLocaleString("en-US", options).replace("E", "e");
  }
  const stated = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 6 }).replace("-", "\u2212");
  const withUnit = (text, unit) => (unit ? `${text}\u00a0${unit}` : text);
  function inYears(time, down) {
    const years = time * stored.years;
    return years >= 1 ? `${number(years, 2, down)}\u00a0years` : "";
  }
  function surviving(p, down) {
    const places = Math.max(1, Math.ceil(-Math.log10(100 * p) - 1e-9) + 1);
    return `${((down ? Math.floor : Math.round)((1 - p) * 10 ** (places + 2) + 1e-7) / 10 ** places).toFixed(places)}%`;
  }
  function show(name, value, text, detail = "") {
    const box = part(name);
    box.dataset.value = Number.isFinite(value) ? value : "";
    box.classList.toggle("none", !Number.isFinite(value));
    box.querySelector(".value").textContent = text;
    box.querySelector(".detail").textContent = detail;
  }
  function showLife(name, time, digits, down, remark) {
    if (!(time > 0 && time < Infinity)) return show(name, NaN, "None");
    const detail = [inYears(time, down), remark].filter(Boolean).join(", ");
    show(name, time, withUnit(number(time, digits, down), stored.unit), detail);
  }

  function cautions(values, time) {
    const said = axes.flatMap((axis, place) => {
      if (!axis.tested) return [];
      const [first, last] = axis.tested, value = values[place];
      if (value >= first && value <= last) return [];
      const range = first === last ? stated(first) : `${stated(first)} to ${stated(last)}`;
      return `${axis.name} at ${withUnit(stated(value), axis.unit)} is ${value < first ? "below" : "above"} ` +
        `${stored.has_estimate ? "the levels with failures" : "the levels tested"} (${withUnit(range, axis.unit)}).`;
    });
    if (stored.longest && time > stored.longest) {
      said.push(`These times reach beyond the longest on test (${withUnit(stated(stored.longest), stored.unit)}).`);
    }
    return said.length ? `Extrapolation: ${said.join(" ")}` : "";
  }

  // ---- The traces: life against one stress, with the other settings held ----

  function draw(svg, place, values, p) {
    const axis = axes[place], [width, height] = [300, 100];
    const along = Array.from({ length: 61 }, (_, step) => axis.low + ((axis.high - axis.low) * step) / 60);
    const moved = (value) => values.map((own, other) => (other === place ? value : own));
    const [estimates, bounds] = [estimate, bound].map((life) => along.map((value) => Math.log(life(moved(value), p))));
    const seen = [...estimates, ...bounds].filter(Number.isFinite);
    const [least, most] = [Math.min(...seen), Math.max(...seen)];
    const x = (value) => (width * (value - axis.low)) / (axis.high - axis.low);
    const y = (log) => height - 4 - ((height - 8) * (log - least)) / (most - least || 1);
    const path = (logs) => logs.map((log, step) =>
      Number.isFinite(log) ? `${Number.isFinite(logs[step - 1]) ? "L" : "M"}${x(along[step])} ${y(log)}` : "").join("");
    const trace = (name, line) => svg.querySelector(`.${name}`).setAttribute("d", line);
    trace("tested", `M${x(axis.tested[0]) - 1} 0H${x(axis.tested[1]) + 1}V${height}H${x(axis.tested[0]) - 1}Z`);
    trace("estimate", path(estimates));
    trace("bound", path(bounds));
    trace("setting", `M${x(values[place])} 0V${height}`);
  }

  // ---- The controls ----

  const controls = [...panel.querySelectorAll(".control-of")].map((box) => ({
    box, field: box.querySelector("input[type=number], select"), slider: box.querySelector("input[type=range]"),
  }));
  const [share, mission] = controls.slice(axes.length);
  const SCALES = { linear: [Number, Number], log: [Math.log, Math.exp], share: [(v) => logit(v / 100), (v) => 100 * expit(v)] };

  function isAllowed({ field }) {
    return field.value !== "" && field.validity.valid && (field !== mission.field || field.valueAsNumber > 0);
  }

  function update() {
    const faults = controls.filter((control) => !isAllowed(control));
    for (const control of controls) control.field.setAttribute("aria-invalid", faults.includes(control));
    panel.classList.toggle("stale", faults.length > 0);
    if (faults.length) {
      for (const name of ["life", "bound", "reliability", "least"]) show(name, NaN, "\u2013");
      part("caution").textContent = faults.map(({ box }) => box.dataset.remedy).join(" ");
      return;
    }
    const values = axes.map((_, place) => Number(controls[place].field.value));
    const p = share.field.valueAsNumber / 100, time = mission.field.valueAsNumber;
    const own = isClaim(values, p), life = own ? claim.estimate ?? NaN : estimate(values, p);
    const least = own ? claim.lower : bound(values, p), digits = own ? stored.digits : 3;
    part("life").querySelector(".label").textContent = p === 0.5 ? "Median life" : `B${stated(100 * p)} life`;
    showLife("life", life, digits, false);
    showLife("bound", least, digits, true, own ? "as on the first page" : "approximate");

    const failed = shareBy((each) => estimate(values, each), time), [fewest, greatest] = stored.shares;
    const by = `at ${withUnit(stated(time), stored.unit)}`;
    if (!stored.has_estimate) show("reliability", NaN, "None", "no unit failed");
    else if (Number.isNaN(failed)) show("reliability", NaN, `< ${stated(100 - 100 * greatest)}%`, by);
    else show("reliability", 1 - failed, failed > fewest * 1.001 ? surviving(failed) : `> ${stated(100 - 100 * fewest)}%`, by);
    let most = shareBy((each) => bound(values, each), time);
    if (atUse(values) && time <= claim.lower && !(most < claim.p)) most = claim.p;
    show("least", 1 - most, Number.isNaN(most) ? "None" : surviving(most, true), Number.isNaN(most) ? "" : by);

    const lacking = least > 0 ? "" : `${stored.why_no_bound ?? "At these settings the bound cannot be given to within 10%."} ` +
      "Run the study with them to get one.";
    part("caution").textContent = `${cautions(values, Math.max(time, life || least || 0))} ${lacking}`.trim();
    controls.forEach(({ box }, place) => box.querySelector("svg") && draw(box.querySelector("svg"), place, values, p));
  }

  function placeSliders() {
    for (const control of controls.filter((each) => each.slider && isAllowed(each))) {
      control.slider.value = SCALES[control.slider.dataset.scale][0](control.field.valueAsNumber);
      control.slider.setAttribute("aria-valuetext", control.field.value);
    }
  }
  for (const { field, slider } of controls) {
    field.addEventListener("input", () => { placeSliders(); update(); });
    slider?.addEventListener("input", () => {
      const value = SCALES[slider.dataset.scale][1](slider.valueAsNumber);
      const kept = Number(value.toPrecision(slider.dataset.scale === "linear" ? 12 : value > 90 && field.max ? 3 : 2));
      field.value = Math.min(Math.max(kept, Number(field.min)), field.max === "" ? Infinity : Number(field.max));
      slider.setAttribute("aria-valuetext", field.value);
      update();
    });
  }
  function reset() {
    for (const { field } of controls) field.value = Number(field.dataset.start);
    placeSliders();
    update();
  }
  part("reset").addEventListener("click", reset);
  reset();
  panel.hidden = false;
})();
