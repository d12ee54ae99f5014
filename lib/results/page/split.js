// The figures of the ranking, and of the split of the mean squared error into the twin's error,
// bias, a cross term and variance.

const PARTS = [
  { name: "twin's error", key: "twin", colour: "#332288" },
  { name: "bias", key: "bias", colour: "#cc6677" },
  { name: "cross term", key: "cross", colour: "#ddcc77" },
  { name: "variance", key: "variance", colour: "#88ccee" },
];

const INTERVALS_REMARK =
  "A line is a 95% interval. Ties come from differences paired by seed, which can tell two agents apart though their intervals overlap.";

function rankNote({ place, behind_best: behind, diverged }) {
  const lines =
    place > 1 && known(behind?.low)
      ? [`behind the best by ${number(behind.value)} (${interval(behind)})`]
      : [];
  return diverged > 0 ? [...lines, `${counted(diverged, "seed")} diverged`] : lines;
}

function addRankingFigure() {
  const measure = MEASURES[summary.ranking?.measure];
  if (!measure || agents.length < 2) return;
  const [rows, rest] = firstRows(ranked.filter((agent) => agent.rank));
  const points = rows.map(({ name, rank }, y) => ({
    x: rank.score?.value,
    y,
    title: name,
    note: rankNote(rank),
    ...rank,
  }));
  const scored = points.filter(({ x }) => known(x));
  const leads = ({ place, tied_with: ties }) => place === 1 || ties.includes(rows[0].name);
  const fails = ({ diverged, runs_away: runsAway }) => diverged > 0 || runsAway;
  const classes = [
    ["best, or tied with it", PALETTE[0], scored.filter((p) => !fails(p) && leads(p))],
    ["behind", "#5c6570", scored.filter((p) => !fails(p) && !leads(p))],
    ["loses seeds or runs away", PALETTE[1], scored.filter(fails)],
  ].filter(([, , data]) => data.length > 0);
  // The model predicts the end of a run, which cannot be set beside a mean over it.
  const area = summary.ranking.over === "area";
  const prediction = area ? { name: "", of: () => null } : predictionFor(measure);
  const predicted = rows
    .map((agent, y) => ({ x: prediction.of(agent), y, title: agent.name }))
    .filter(({ x }) => positive(x));
  const ends = (data) =>
    data
      .filter(({ score }) => known(score.low))
      .map(({ score, y }) => [
        { x: score.low, y },
        { x: score.high, y },
      ]);
  const axis = scoreAxis(
    measure,
    [...scored, ...predicted, ...ends(scored).flat()].map(({ x }) => x),
    0.07,
  );
  const offScale = points
    .filter(({ x }) => !known(x) || x > axis.max)
    .map((point) => ({ ...point, x: axis.max }));
  const keys = classes.map(([text, colour]) => markKey(text, colour));
  if (predicted.length > 0) keys.push(markKey(prediction.name, INK, "rectRot", "#fff"));
  if (offScale.length > 0) keys.push(markKey("diverged or off the scale", INK, "crossRot"));

  addFigure({
    id: "ranking",
    title: "Ranking",
    height: rowsHeight(rows.length),
    caption: `${area ? "Mean scores over the run" : "Final scores"} at these settings.${rest}`,
    draw: () =>
      plot({
        byRow: true,
        datasets: [
          marks(prediction.name, INK, predicted, {
            pointStyle: "rectRot",
            pointRadius: 5,
            backgroundColor: "#0000",
            borderWidth: 1.2,
          }),
          ...classes.flatMap(([, colour, data]) => [
            marks(measure.label, colour, data),
            strokes(colour, ends(data), { remark: INTERVALS_REMARK }),
          ]),
          marks("diverged or off the scale", INK, offScale, DIVERGED_MARK),
        ],
        keys,
        x: axis,
        y: rowAxis(rows.map(({ name }) => name)),
      }),
  });
}

function addFinalSplitFigure() {
  const [rows, rest] = firstRows(
    ranked.filter(
      ({ sampled }) => sampled?.seeds > 1 && known(sampled.split?.twin) && positive(sampled.mse),
    ),
  );
  if (rows.length === 0) return;
  const partOf = ({ sampled: { split } }, key) =>
    key === "twin" ? { value: split.twin } : split[key];
  const lowest = least([
    0,
    ...rows.map(({ sampled }) => (100 * sampled.split.cross.value) / sampled.mse),
  ]);
  const callbacks = {
    title: ([item]) => rows[item.dataIndex].name,
    label({ dataIndex, datasetIndex }) {
      const part = partOf(rows[dataIndex], PARTS[datasetIndex].key);
      return `${PARTS[datasetIndex].name}: ${number(part.value)}${known(part.low) ? ` (${interval(part)})` : ""}`;
    },
  };
  addFigure({
    id: "split",
    title: derived.weighted ? "Split of the final mean squared error" : "Split of the final error",
    height: rowsHeight(rows.length),
    caption: `Mean squared error = twin's error + bias + cross term + variance.${lowest < 0 ? " The cross term is negative where the bias points towards θ*." : ""}${rest}`,
    draw: () => ({
      type: "bar",
      data: {
        labels: rows.map(({ name }) => shortened(name)),
        datasets: PARTS.map(({ name, key, colour }) => ({
          label: name,
          backgroundColor: colour,
          maxBarThickness: 20,
          data: rows.map((agent) => (100 * partOf(agent, key).value) / agent.sampled.mse),
        })),
      },
      options: {
        indexAxis: "y",
        layout: { padding: { top: 6, right: 12 } },
        interaction: { mode: "index", axis: "y", intersect: false },
        scales: {
          x: {
            ...spanAxis("share of the mean squared error (%)", [lowest, 100 - lowest], 0),
            stacked: true,
          },
          y: {
            stacked: true,
            ...gridAndBorder({ display: false }),
            ticks: { autoSkip: false, font: { size: 12 } },
          },
        },
        plugins: {
          legend: legend(PARTS.map(({ name, colour }) => markKey(name, colour, "rect"))),
          tooltip: { callbacks },
        },
      },
    }),
  });
}

function addSplitCurvesFigure() {
  const shown = ranked.filter(({ curve }) => curve.mse && curve.variance?.some(positive));
  if (shown.length === 0) return;
  function draw({ agent: index, clock }) {
    const agent = shown[index];
    const { curve } = agent;
    const { axis, points } = xAxisFor(X_AXES[clock], [agent], true);
    const parts = {
      ...curve,
      twin: curve.twin_error?.map((x) => (known(x) ? x * x : null)),
      cross: curve.cross?.map(Math.abs),
    };
    const lines = [
      line("mean squared error", INK, points(agent, curve.mse), { borderWidth: 1.2 }),
      ...PARTS.map(({ name, key, colour }) =>
        line(key === "cross" ? "|cross term|" : name, colour, points(agent, parts[key]), {
          borderWidth: key === "variance" ? 3.5 : 1.8,
        }),
      ),
    ].filter(({ data }) => data.length > 0);
    const bottom = least(curve.mse.filter(positive)) / 1e3;
    const values = lines.flatMap(({ data }) => data.map(({ y }) => Math.max(y, bottom)));
    const keys = lines.map(({ label, borderColor }) => lineKey(label, borderColor));
    return plot({
      datasets: lines,
      keys,
      x: axis,
      y: logAxis(["squared error", shortened(agent.name)], values),
    });
  }
  addFigure({
    id: "split-curves",
    title: "Split along the run",
    draw,
    caption: "With n seeds, a bias near variance/n is only the noise in their mean.",
    menus: { agent: shown.map(({ name }) => name), clock: xAxisMenu(X_AXES) },
  });
}
