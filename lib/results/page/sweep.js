// The final error against the parameters that agents of one type differ in.

/**
 * The score that a sweep shows. It is the leading error if that is known, or else the measure of the
 * ranking, or the twin's error in a run without seeds.
 */
function finalScore() {
  if (agents.some((agent) => known(agent.sampled?.mse))) {
    const error = derived.weighted ? MEASURES.weighted_error : MEASURES.mse;
    const of = derived.weighted ? (a) => a.sampled.weighted_error : mseOf;
    return { ...error, of, prediction: predictionFor(error) };
  }
  const measure = MEASURES[summary.ranking?.measure];
  if (measure) return { ...measure, of: (a) => a.sampled?.[summary.ranking.measure] ?? {} };
  const [label, key] = derived.weighted
    ? ["twin's weighted error", "weighted_error"]
    : ["twin's error", "error"];
  return { label, log: true, of: (a) => ({ value: a.reference?.[key] }) };
}

function sweepMeasures() {
  const speed = {
    label: "samples to tolerance",
    log: true,
    of: (a) => ({ value: (a.sampled ?? a.reference)?.samples_to_tolerance }),
  };
  const common = COMMON_ERRORS.map((key) => ({
    ...MEASURES[key],
    of: (a) => a.sampled?.[key] ?? { value: a.reference?.[key] },
  }));
  return derived.common ? [...common, finalScore(), speed] : [finalScore(), speed, ...common];
}

/** The measures that any of these agents has. */
const measuresOf = (family) =>
  sweepMeasures().filter(({ of }) => family.some((a) => known(of(a).value)));

const diverges = (agent) =>
  agent.sampled ? agent.sampled.diverged > 0 : agent.reference?.status === "diverged";

/** A step size left to its default follows the other parameters, and is no sweep of its own. */
const STEPS = ["alpha", "eta", "beta"];

/** The parameters that it takes to tell a family's agents apart, those with most values first. */
function sweptParameters(family) {
  const settings = (names) =>
    distinct(family.map((a) => JSON.stringify(names.map((name) => a.parameters[name])))).length;
  const candidates = distinct(family.flatMap((agent) => Object.keys(agent.parameters ?? {})))
    .filter((name) => family.every((agent) => agent.parameters[name] != null))
    .sort((a, b) => STEPS.indexOf(a) - STEPS.indexOf(b));
  const swept = [];
  for (const name of candidates) {
    if (settings([...swept, name]) > settings(swept)) swept.push(name);
  }
  return swept.sort((a, b) => settings([b]) - settings([a]));
}

/** The runs of agents that differ in λ alone, each in order of λ. `series` names an agent's run. */
function seriesAlongLambda(all) {
  const having = all.filter((agent) => known(agent.parameters?.lambda));
  return orderedByLambda(
    [...groupBy(having, (agent) => agent.type)].flatMap(([type, family]) => {
      const others = sweptParameters(family).filter((name) => name !== "lambda");
      return family.map(({ parameters, ...agent }) => ({
        ...agent,
        lambda: parameters.lambda,
        series: [type, ...others.map((name) => `${symbol(name)} = ${parameters[name]}`)].join(", "),
      }));
    }),
  );
}

/** Groups settings by their `series`, and keeps the groups that have several values of λ. */
const orderedByLambda = (settings) =>
  [...groupBy(settings, ({ series }) => series).values()]
    .filter((series) => distinct(series.map(({ lambda }) => lambda)).length > 1)
    .map((series) => series.sort((a, b) => a.lambda - b.lambda));

/** An axis for a parameter's values, and where each lies on it. */
function parameterAxis(name, values) {
  const settings = ascending(values);
  // Values of λ close to 1 would overlap, so they are placed by their mean period 1/(1 − λ). λ = 1
  // has an infinite period, and is placed a decade beyond the nearest other value.
  const crowded = name === "lambda" && settings.some((x) => x >= 0.99 && x < 1);
  const nearest = greatest(settings.filter((x) => x < 1));
  const place = crowded ? (x) => (x < 1 ? 1 / (1 - x) : 10 / (1 - nearest)) : (x) => x;
  const places = settings.map(place);
  const [first, last] = [places[0], places.at(-1)];
  const axis =
    first > 0 && last >= 8 * first
      ? logAxis(symbol(name), places)
      : spanAxis(symbol(name), places, 0.04, 0);
  return { axis: markedAxis(axis, places, (x) => number(settings[places.indexOf(x)], 6)), place };
}

/** One line for each family, against what `valueOf` gives for its agents. */
function addSweepLines(id, name, families, valueOf) {
  const measures = measuresOf(families.flat());
  if (measures.length === 0) return;
  function draw({ measure: choice }) {
    const measure = measures[choice];
    const { axis, place } = parameterAxis(name, families.flat().map(valueOf));
    const usable = measure.log ? positive : known;
    const [datasets, keys] = [[], []];
    families.forEach((unordered, k) => {
      const family = [...unordered].sort((a, b) => valueOf(a) - valueOf(b));
      const [{ type }, colour] = [family[0], PALETTE[k % PALETTE.length]];
      const points = (yOf) =>
        family
          .map((a) => ({ x: place(valueOf(a)), y: diverges(a) ? null : yOf(a), title: a.name }))
          .map((point) => (usable(point.y) ? point : { ...point, y: null }));
      datasets.push(
        line(
          measure.label,
          colour,
          points((a) => measure.of(a).value),
          { pointRadius: 3, clip: 5 },
        ),
        ...band(
          colour,
          points((a) => measure.of(a).low),
          points((a) => measure.of(a).high),
          "A band is its 95% interval.",
        ),
        line(
          measure.prediction?.name ?? "",
          colour,
          points((a) => measure.prediction?.of(a)),
          { borderDash: DOTTED, borderWidth: 1.6 },
        ),
      );
      keys.push(lineKey(type, colour));
    });
    if (families.flat().some((a) => positive(measure.prediction?.of(a))))
      keys.push(lineKey(measure.prediction.name, INK, DOTTED));

    const y = scoreAxis(
      measure,
      datasets.flatMap(({ data }) => data.map((point) => point.y)),
      0.1,
    );
    const diverged = families
      .flat()
      .filter(diverges)
      .map((a) => ({ x: place(valueOf(a)), y: y.max, title: a.name }));
    if (diverged.length > 0) {
      datasets.push(marks("diverged", INK, diverged, DIVERGED_MARK));
      keys.push(markKey("diverged", INK, "crossRot"));
    }
    return plot({ datasets, keys, x: axis, y });
  }
  addFigure({
    id,
    title: `Sweep of ${symbol(name)}`,
    draw,
    menus: { measure: measures.map(({ label }) => label) },
    caption: "Each point is one agent at the end of the run.",
  });
}

function cellAxis(name, values) {
  return linearAxis(symbol(name), {
    min: -0.5,
    max: values.length - 0.5,
    ...gridAndBorder({ display: false }, { drawn: false }),
    ticks: {
      maxTicksLimit: 14,
      callback: (k) => (known(values[k]) ? number(values[k], 6) : values[k]),
    },
    afterBuildTicks: (scale) => (scale.ticks = values.map((_, value) => ({ value }))),
  });
}

function addHeatMap(family, [across, up, ...rest]) {
  const measures = measuresOf(family);
  if (measures.length === 0) return;
  const valuesOf = (name) =>
    distinct(family.map((a) => a.parameters[name])).sort(
      (a, b) => (known(a) ? a : Infinity) - (known(b) ? b : Infinity),
    );
  const [xs, ys] = [valuesOf(across), valuesOf(up)];
  const slices = groupBy(family, (a) =>
    rest.map((name) => `${symbol(name)} = ${a.parameters[name]}`).join(", "),
  );
  const cellOf = (agent, measure) => {
    const { value } = measure.of(agent);
    const text = diverges(agent) ? "diverged" : number(value);
    return {
      x: xs.indexOf(agent.parameters[across]),
      y: ys.indexOf(agent.parameters[up]),
      value,
      text,
      fill: diverges(agent) || !known(value) ? "#e4e7ea" : null,
      title: agent.name,
      note: diverges(agent) ? text : `${measure.label}: ${number(value)}`,
    };
  };
  const decorate = (context, { text }, width, height) => {
    context.font = `11px ${Chart.defaults.font.family}`;
    if (height > 14 && context.measureText(text).width < width - 3) context.fillText(text, 0, 0);
  };
  addFigure({
    id: `sweep-${family[0].type}`,
    title: `${family[0].type}: sweep of ${symbol(across)} and ${symbol(up)}`,
    caption: "Each cell is one agent at the end of the run.",
    menus: { slice: [...slices.keys()], measure: measures.map(({ label }) => label) },
    draw: ({ slice, measure }) =>
      cellChart({
        cells: [...slices.values()][slice].map((agent) => cellOf(agent, measures[measure])),
        x: cellAxis(across, xs),
        y: cellAxis(up, ys),
        title: measures[measure].label,
        log: measures[measure].log,
        decorate,
      }),
  });
}

/** Fixed and geometric periods share an axis, so that they can be compared at equal means. */
const MEAN_PERIOD = {
  periodic: ["period", (p) => p],
  geometric: ["lambda", (lambda) => Number((1 / (1 - lambda)).toPrecision(12))],
};

/** Whether the agents are alike in all but these parameters and their step sizes. */
function differOnlyIn(family, swept) {
  const rest = ({ parameters }) =>
    Object.entries(parameters).filter(([name]) => ![...swept, ...STEPS].includes(name));
  return distinct(family.map((agent) => JSON.stringify(rest(agent)))).length === 1;
}

function addSweepFigures() {
  const sweeps = [...groupBy(agents, (agent) => agent.type).values()].map((family) => ({
    family,
    swept: sweptParameters(family),
  }));
  const single = sweeps
    .filter(({ family, swept }) => swept.length === 1 && differOnlyIn(family, swept))
    .map(({ family, swept: [name] }) => ({
      name,
      family: family.filter((a) => known(a.parameters[name])),
    }))
    .filter(({ family }) => family.length > 1);

  const periods = single.filter(({ name, family }) => MEAN_PERIOD[family[0].type]?.[0] === name);
  if (periods.length === 2) {
    const meanPeriod = ({ type, parameters }) =>
      MEAN_PERIOD[type][1](parameters[MEAN_PERIOD[type][0]]);
    addSweepLines(
      "sweep-mean-period",
      "mean period",
      periods.map(({ family }) => family),
      meanPeriod,
    );
  }
  const rest = single.filter((sweep) => periods.length < 2 || !periods.includes(sweep));
  for (const [name, group] of groupBy(rest, (sweep) => sweep.name)) {
    addSweepLines(
      `sweep-${name}`,
      name,
      group.map(({ family }) => family),
      (a) => a.parameters[name],
    );
  }
  for (const { family, swept } of sweeps) {
    if (swept.length > 1) addHeatMap(family, swept);
  }
}
