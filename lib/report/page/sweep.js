// The final error against the parameters that agents of one type differ in.

/** The score that sweeps show: the ranking's, or without seeds the twin's error. */
function sweepMeasure() {
  const name = summary.ranking?.measure;
  if (!MEASURES[name]) {
    return { label: "twin's final error", log: true, of: (a) => ({ value: a.reference?.error }) };
  }
  const floorOf = (a) => (name === "mse" ? a.sampled?.predicted_mse : null);
  return { ...MEASURES[name], of: (a) => a.rank?.score ?? {}, floorOf };
}

const diverges = (agent) => (agent.sampled ? agent.sampled.diverged > 0 : agent.reference?.status === "diverged");

/** Those with the most values first. One that only follows another, as a default may, is left out. */
function sweptParameters(family) {
  const settings = (names) => distinct(family.map((a) => JSON.stringify(names.map((name) => a.parameters[name])))).length;
  const candidates = distinct(family.flatMap((agent) => Object.keys(agent.parameters ?? {})))
    .filter((name) => family.every((agent) => agent.parameters[name] != null))
    .map((name) => ({ name, named: family.some((agent) => agent.name.includes(name)) }))
    .sort((a, b) => b.named - a.named || settings([b.name]) - settings([a.name]));
  const swept = [];
  for (const { name } of candidates) {
    if (settings([...swept, name]) > settings(swept)) swept.push(name);
  }
  return swept;
}

/** An axis for a parameter's values. Those that crowd towards 1, as λ does, are spread by 1/(1 − x). */
function parameterAxis(name, values) {
  const crowded = name === "lambda" && values.every((x) => x < 1) && values.filter((x) => x >= 0.9).length > 1;
  const place = crowded ? (x) => 1 / (1 - x) : (x) => x;
  const wide = values.every((x) => place(x) > 0) && greatest(values.map(place)) >= 8 * least(values.map(place));
  const axis = wide ? logAxis(symbol(name), values.map(place)) : linearAxis(symbol(name), { grace: "4%", bounds: "data" });
  if (crowded || (wide && distinct(values).length <= 10)) {
    axis.afterBuildTicks = (scale) => (scale.ticks = ascending(values).map((x) => ({ value: place(x) })));
    Object.assign(axis.ticks, { autoSkip: true, callback: (x) => number(crowded ? 1 - 1 / x : x, 6) });
  }
  return { axis, place };
}

/** One line for each family, against what `valueOf` gives for its agents. */
function addSweepLines(id, name, families, valueOf, measure) {
  function draw() {
    const { axis, place } = parameterAxis(name, families.flat().map(valueOf));
    const usable = measure.log ? positive : known;
    const [datasets, keys] = [[], []];
    families.forEach((unordered, k) => {
      const family = [...unordered].sort((a, b) => valueOf(a) - valueOf(b));
      const [{ type }, colour] = [family[0], PALETTE[k % PALETTE.length]];
      const points = (yOf) => family
        .map((a) => ({ x: place(valueOf(a)), y: diverges(a) ? null : yOf(a), title: a.name }))
        .map((point) => (usable(point.y) ? point : { ...point, y: null }));
      datasets.push(
        line(measure.label, colour, points((a) => measure.of(a).value), { pointRadius: 3, clip: 5 }),
        ...band(colour, points((a) => measure.of(a).low), points((a) => measure.of(a).high)),
        line("predicted floor", colour, points((a) => measure.floorOf?.(a)), { borderDash: DOTTED, borderWidth: 1.6 }));
      keys.push(lineKey(type, colour));
    });
    if (families.flat().some((a) => positive(measure.floorOf?.(a)))) keys.push(lineKey("predicted floor", INK, DOTTED));

    const values = datasets.flatMap(({ data }) => data.map(({ y }) => y)).filter(known);
    const top = values.length > 0 ? greatest(values) : 1;
    const lost = families.flat().filter(diverges).map((a) => ({ x: place(valueOf(a)), y: top, title: a.name, note: "diverged" }));
    if (lost.length > 0) {
      datasets.push(marks("beyond", INK, lost, { pointStyle: "crossRot", pointRadius: 6 }));
      keys.push(markKey("diverged", INK, "crossRot"));
    }
    return plot({ datasets, keys, x: axis, y: measure.log ? logAxis(measure.label, values) : linearAxis(measure.label, { grace: "5%" }) });
  }
  addFigure({ id, title: `Sweep of ${symbol(name)}`, draw, caption: `The ${measure.label} at the end of the run, with its 95% band where there are seeds.` });
}

function cellAxis(name, values) {
  return linearAxis(symbol(name), {
    min: -0.5, max: values.length - 0.5,
    grid: { display: false, drawBorder: false },
    ticks: { maxTicksLimit: 14, callback: (k) => (known(values[k]) ? number(values[k], 6) : values[k]) },
    afterBuildTicks: (scale) => (scale.ticks = values.map((_, value) => ({ value }))),
  });
}

function addHeatMap(family, [across, up, ...rest], measure) {
  const valuesOf = (name) => distinct(family.map((a) => a.parameters[name])).sort((a, b) => (known(a) ? a : Infinity) - (known(b) ? b : Infinity));
  const [xs, ys] = [valuesOf(across), valuesOf(up)];
  const slices = groupBy(family, (a) => rest.map((name) => `${symbol(name)} = ${a.parameters[name]}`).join(", "));
  const cellOf = (agent) => {
    const { value } = measure.of(agent);
    const text = diverges(agent) ? "diverged" : number(value, 2);
    return {
      x: xs.indexOf(agent.parameters[across]), y: ys.indexOf(agent.parameters[up]), value, text,
      fill: diverges(agent) || !known(value) ? "#e4e7ea" : null,
      title: agent.name, note: diverges(agent) ? text : `${measure.label}: ${number(value)}`,
    };
  };
  const decorate = (context, { text }, width, height) => {
    context.font = `11px ${Chart.defaults.font.family}`;
    if (height > 14 && context.measureText(text).width < width - 3) context.fillText(text, 0, 0);
  };
  addFigure({
    id: `sweep-${family[0].type}`, title: `${family[0].type}: sweep of ${symbol(across)} and ${symbol(up)}`,
    caption: `The ${measure.label} at the end of the run. A pale grey cell diverged.`,
    menus: { slice: [...slices.keys()] },
    draw: ({ slice }) => cellChart({
      cells: [...slices.values()][slice].map(cellOf), x: cellAxis(across, xs), y: cellAxis(up, ys),
      title: measure.label, log: measure.log, decorate,
    }),
  });
}

/** Fixed and geometric periods share an axis, so that they can be compared at equal means. */
const MEAN_PERIOD = { periodic: ["period", (p) => p], geometric: ["lambda", (lambda) => Number((1 / (1 - lambda)).toPrecision(12))] };

function addSweepFigures() {
  const measure = sweepMeasure();
  if (!agents.some((agent) => known(measure.of(agent).value))) return;
  const sweeps = [...groupBy(agents, (agent) => agent.type).values()].map((family) => ({ family, swept: sweptParameters(family) }));
  const single = sweeps
    .filter(({ swept }) => swept.length === 1)
    .map(({ family, swept: [name] }) => ({ name, family: family.filter((a) => known(a.parameters[name])) }))
    .filter(({ family }) => family.length > 1);

  const periods = single.filter(({ name, family }) => MEAN_PERIOD[family[0].type]?.[0] === name);
  if (periods.length === 2) {
    const meanPeriod = ({ type, parameters }) => MEAN_PERIOD[type][1](parameters[MEAN_PERIOD[type][0]]);
    addSweepLines("sweep-mean-period", "mean period", periods.map(({ family }) => family), meanPeriod, measure);
  }
  const rest = single.filter((sweep) => periods.length < 2 || !periods.includes(sweep));
  for (const [name, group] of groupBy(rest, (sweep) => sweep.name)) {
    addSweepLines(`sweep-${name}`, name, group.map(({ family }) => family), (a) => a.parameters[name], measure);
  }
  for (const { family, swept } of sweeps) {
    if (swept.length > 1) addHeatMap(family, swept, measure);
  }
}
