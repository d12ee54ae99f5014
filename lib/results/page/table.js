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

function mseCell(agent) {
  const note = agent.sampled?.interval_note;
  const cell = estimateCell(mseOf(agent));
  return note ? element("span", { title: note }, alarm("*"), cell) : cell;
}

const hasUnreliableFloor = (sampled) => known(sampled?.predicted_mse) && sampled.prediction_note;

function floorCell({ sampled }) {
  if (hasUnreliableFloor(sampled))
    return element("span", { title: sampled.prediction_note }, `†${number(sampled.predicted_mse)}`);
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

function twinCell({ reference }) {
  if (!reference) return "";
  if (reference.status === "diverged") return alarm("diverged");
  return known(reference.error) ? number(reference.error) : reference.status;
}

function verdictCell({ certificate }) {
  if (!certificate) return "";
  const title = [certificate.method, certificate.note].filter(Boolean).join("; ");
  return element(
    "span",
    { title, className: certificate.verdict === "unstable" ? "alarm" : "" },
    certificate.verdict,
  );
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
    ["mean squared error", "measured", mseCell],
    ["mean squared error", "predicted", floorCell],
    ["", "Q error", scored("q_error")],
    ["", "twin's error", twinCell],
    ["greedy policy", "value", valueCell],
    ["greedy policy", "return", (a) => estimateCell(a.sampled?.policy_return)],
    ["", "episode return", scored("episode_return")],
    ["rate per boundary", "seeds", (a) => rate(a.sampled?.rate)],
    ["rate per boundary", "twin", (a) => rate(a.reference?.rate)],
    ["rate per boundary", "local", (a) => rate(a.certificate?.local_rate)],
    [
      "rate per boundary",
      "JSR ≥",
      (a) => (summary.command === "certify" ? rate(a.certificate?.lower) : ""),
    ],
    ["rate per boundary", "JSR ≤", (a) => rate(a.certificate?.upper)],
    ["", "verdict", (a) => (a.sampled ? "" : verdictCell(a))],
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
  for (const { name, sampled } of ranked.filter((agent) => agent.sampled?.interval_note))
    sentences.push(`* ${name}: the interval is not to be trusted, since ${sampled.interval_note}.`);
  if (ranked.some(({ rank }) => rank?.tied_with.length > 0 && !rank.runs_away))
    sentences.push(
      "Places in brackets span the ties: gaps under 2%, or that these seeds do not establish.",
    );
  if (agents.some((agent) => hasUnreliableFloor(agent.sampled)))
    sentences.push("† Near-ties void this prediction.");
  if (agents.some((agent) => agent.curve.samples))
    sentences.push(`Tick up to ${PALETTE.length} agents to draw them in colour.`);
  return element("p", { className: "key" }, sentences.join(" "));
}

function addTable() {
  if (agents.length === 0) return;
  const columns = tableColumns()
    .map(([group, heading, cellOf]) => ({ group, heading, cells: ranked.map(cellOf) }))
    .filter(({ cells }) => cells.some((cell) => cell !== ""));
  const row = (tag, contentOf) =>
    element(
      "tr",
      {},
      ...columns.map((column, k) =>
        element(tag, { className: k === 0 ? "left" : "" }, contentOf(column)),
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
    element("tbody", {}, ...ranked.map((_, k) => row("td", (column) => column.cells[k]))),
  );
  document
    .getElementById("table")
    .append(element("div", { className: "scroll" }, table), tableKey());
}
