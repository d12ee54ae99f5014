// The table of agents. A column that would be empty is left out.

function nameCell(agent) {
  if (!agent.curve.samples) return element("label", { title: agent.name }, agent.name);
  const box = element("input", { type: "checkbox", onchange: () => toggle(agent) });
  const refresh = () => {
    box.checked = colours.has(agent);
    box.style.accentColor = colours.get(agent) ?? "";
  };
  refresh();
  document.addEventListener("choice", refresh);
  return element("label", { title: agent.name }, box, agent.name);
}

function rankCell({ rank }) {
  if (!rank || agents.length < 2) return "";
  if (rank.runs_away) return alarm("runs away");
  const ties = rank.tied_with.map((name) => places.get(name).place);
  if (ties.length === 0) return String(rank.place);
  const title = `Tied with ${rank.tied_with.join(", ")}`;
  const range = `${least([rank.place, ...ties])}–${greatest([rank.place, ...ties])}`;
  return element("span", { title }, String(rank.place), element("small", {}, ` (${range})`));
}

function estimateCell(estimate) {
  if (!known(estimate?.value)) return "";
  if (!(estimate.high - estimate.low > ROUNDING_SHARE * Math.abs(estimate.value)))
    return number(estimate.value);
  const margin = element("small", {}, ` ± ${number((estimate.high - estimate.low) / 2, 2)}`);
  return element(
    "span",
    { title: `95% interval: ${interval(estimate)}` },
    number(estimate.value),
    margin,
  );
}

const alarm = (text) => element("span", { className: "alarm" }, text);

function measuredCell({ sampled }, estimate) {
  const note = sampled?.interval_note;
  const cell = estimateCell(estimate);
  return note && cell !== "" ? element("span", { title: note }, alarm("*"), cell) : cell;
}

function predictedCell({ prediction }, key) {
  if (!known(prediction?.[key])) return "";
  const text = number(prediction[key]);
  return prediction.note ? element("span", { title: prediction.note }, `†${text}`) : text;
}

const hasUnreliableFloor = (sampled) => known(sampled?.predicted_mse) && sampled.prediction_note;

function floorCell({ sampled }) {
  if (hasUnreliableFloor(sampled))
    return element("span", { title: sampled.prediction_note }, `‡${number(sampled.predicted_mse)}`);
  if (known(sampled?.predicted_mse)) return number(sampled.predicted_mse);
  const others = agents.some((agent) => known(agent.sampled?.predicted_mse));
  return others && sampled?.prediction_note
    ? element("small", { title: sampled.prediction_note }, "none")
    : "";
}

function valueCell({ sampled, reference }) {
  if (summary.problem?.actions === 1) return "";
  return sampled ? estimateCell(sampled.policy_value) : number(reference?.policy_value);
}

function twinCell({ reference }, key) {
  if (!reference) return "";
  if (reference.status === "diverged") return alarm("diverged");
  return known(reference[key]) ? number(reference[key]) : reference.status;
}

function stabilityCell({ certificate: c, stability }) {
  if (!c) return "";
  const title = distinct([c.method, c.note, c.local_note].filter(Boolean)).join("; ");
  const unstable = c.verdict !== "stable" && c.local_verdict === "unstable";
  return element("span", { title, className: unstable ? "alarm" : "" }, stability);
}

/** A number of samples to three digits. Its tooltip gives the rate that it comes from. */
function perDigitCell(samples, factor) {
  if (!known(samples)) return "";
  const text = samples < 1e12 ? compact(Math.round(Number(samples.toPrecision(3)))) : number(samples, 2);
  return element("span", { title: `a factor of ${rate(factor)} at each boundary` }, text);
}

function weightedColumns() {
  if (!derived.weighted) return [];
  return [
    ["weighted error", "measured", (a) => measuredCell(a, a.sampled?.weighted_error)],
    ["weighted error", "predicted", (a) => predictedCell(a, "weighted_error")],
    ["weighted error", "twin", (a) => twinCell(a, "weighted_error")],
  ];
}

function commonErrorColumns() {
  if (!derived.common) return [];
  return COMMON_ERRORS.flatMap((key) => [
    [MEASURES[key].label, "seeds", (a) => estimateCell(a.sampled?.[key])],
    [MEASURES[key].label, "twin", (a) => (known(a.reference?.[key]) ? twinCell(a, key) : "")],
  ]);
}

/** Rates per boundary are what `certify` bounds. The other commands give samples per digit alone. */
function boundColumns() {
  if (summary.command !== "certify") return [];
  return [
    ["rate per boundary", "local", (a) => rate(a.certificate?.local_rate)],
    ["rate per boundary", "JSR ≥", (a) => rate(a.certificate?.lower)],
    ["rate per boundary", "JSR ≤", (a) => rate(a.certificate?.upper)],
  ];
}

/** The columns. Each is its group, its heading, and a function that gives an agent's cell. */
function tableColumns() {
  const measure = summary.ranking?.measure;
  const scored = (name) => (a) => (measure === name ? estimateCell(a.sampled?.[name]) : "");
  return [
    ["", "agent", nameCell],
    ["", "rank", rankCell],
    [
      "",
      "diverged",
      ({ sampled: s }) =>
        s?.diverged > 0 ? alarm(`${count(s.diverged)} of ${count(s.seeds)}`) : "",
    ],
    ...commonErrorColumns(),
    ...weightedColumns(),
    ["mean squared error", "measured", (a) => measuredCell(a, mseOf(a))],
    ["mean squared error", "predicted", (a) => predictedCell(a, "mse")],
    ["mean squared error", "floor", floorCell],
    ["", "Q error", scored("q_error")],
    ["", "twin's error", (a) => (derived.weighted ? "" : twinCell(a, "error"))],
    ["greedy policy", "value", valueCell],
    ["greedy policy", "return", (a) => estimateCell(a.sampled?.policy_return)],
    ["", "episode return", scored("episode_return")],
    ...boundColumns(),
    ["", "twin's stability", stabilityCell],
    ["samples per digit", "seeds", (a) => perDigitCell(a.seedsPerDigit, a.sampled?.rate)],
    ["samples per digit", "twin", (a) => perDigitCell(a.twinPerDigit, a.reference?.rate)],
    ["samples per digit", "near θ*", (a) => perDigitCell(a.localPerDigit, a.certificate?.local_rate)],
    ["samples to tolerance", "seeds", (a) => count(a.sampled?.samples_to_tolerance)],
    ["samples to tolerance", "twin", (a) => count(a.reference?.samples_to_tolerance)],
  ];
}

function groupHeadings(columns) {
  const headings = [];
  for (const { group } of columns) {
    if (group !== "" && headings.at(-1)?.textContent === group) headings.at(-1).colSpan += 1;
    else headings.push(element("th", { className: group === "" ? "" : "group" }, group));
  }
  return element("tr", {}, ...headings);
}

function tableKey() {
  const sentences = [];
  if (agents.some((agent) => agent.sampled?.seeds > 1))
    sentences.push("± is half the 95% interval, over the seeds that did not diverge.");
  sentences.push(...derived.notes);
  for (const [label, [agent]] of groupBy(agents, ({ stability }) => stability)) {
    if (label) sentences.push(`“${label}”: ${agent.stabilityMeaning}.`);
  }
  if (agents.some((a) => [a.seedsPerDigit, a.twinPerDigit, a.localPerDigit].some(known)))
    sentences.push("A digit is a tenfold fall of ‖θ − θ*‖.");
  if (agents.some((a) => [a.sampled, a.reference].some((r) => known(r?.samples_to_tolerance))))
    sentences.push("The tolerance is a share of the first error: a tenth, or run.tolerance.");
  if (ranked.some(({ rank }) => rank?.tied_with.length > 0 && !rank.runs_away))
    sentences.push(
      "Places in brackets span the ties: gaps under 2%, or that these seeds do not establish.",
    );
  if (agents.some((agent) => hasUnreliableFloor(agent.sampled)))
    sentences.push("‡ This floor is in doubt, and its tooltip says why.");
  if (agents.some((agent) => agent.curve.samples))
    sentences.push(`Tick up to ${PALETTE.length} agents to draw them in colour.`);
  return element("p", { className: "key" }, sentences.join(" "));
}

/** Adds a table and its key to the page. `isLeft(column, k)` says which columns align to the left. */
function appendTable(columns, isLeft, key) {
  const row = (tag, contentOf) =>
    element(
      "tr",
      {},
      ...columns.map((column, k) =>
        element(tag, { className: isLeft(column, k) ? "left" : "" }, contentOf(column)),
      ),
    );
  const table = element(
    "table",
    {},
    element(
      "thead",
      {},
      groupHeadings(columns),
      row("th", (column) => column.heading),
    ),
    element("tbody", {}, ...columns[0].cells.map((_, k) => row("td", (column) => column.cells[k]))),
  );
  document.getElementById("table").append(element("div", { className: "scroll" }, table), key);
}

function addTable() {
  if (agents.length === 0) return;
  const columns = tableColumns()
    .map(([group, heading, cellOf]) => ({ group, heading, cells: ranked.map(cellOf) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ""));
  appendTable(columns, (_, k) => k === 0, tableKey());
}
