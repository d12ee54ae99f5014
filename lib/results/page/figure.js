// What all figures share: their frame, axes, marks and legend.

const SOLID = [];
const DASHED = [7, 4];
const DOTTED = [2, 3];
const SPARSE_DOTS = [2, 8];
const DASH_DOT = [10, 3, 2, 3];

function styleCharts() {
  const { defaults } = Chart;
  defaults.font.family = getComputedStyle(document.body).fontFamily;
  defaults.font.size = 13;
  defaults.color = INK;
  defaults.animation = false;
  defaults.maintainAspectRatio = false;
  Chart.register({
    id: "paper", // A download would otherwise be transparent.
    beforeDraw({ ctx, width, height }) {
      ctx.save();
      ctx.fillStyle = "#fff";
      ctx.fillRect(0, 0, width, height);
      ctx.restore();
    },
  });
}

/** Saves the figure at four times the screen's resolution, which is enough for print. */
function download(chart, name) {
  const ratio = chart.options.devicePixelRatio;
  const drawAt = (value) => {
    chart.options.devicePixelRatio = value;
    chart.resize();
  };
  drawAt(4);
  element("a", { href: chart.toBase64Image(), download: `${name}.png` }).click();
  drawAt(ratio);
}

/**
 * Adds a figure. `menus` maps a name to the texts to choose from. `draw` gets the index that is
 * chosen in each menu, and returns the chart's configuration. With `followsSelection`, the figure
 * is drawn again whenever an agent is ticked in the table. A dataset's `remark` joins the caption
 * while some of its points can be seen.
 */
function addFigure({
  id,
  title,
  caption,
  draw,
  menus = {},
  wide = false,
  height = 340,
  followsSelection = false,
}) {
  const canvas = element("canvas", { role: "img", ariaLabel: title });
  const selects = Object.entries(menus).map(([name, texts]) =>
    element(
      "select",
      { name, title: name, hidden: texts.length < 2, onchange: redraw },
      ...texts.map((text) => element("option", {}, text)),
    ),
  );
  const figcaption = element("figcaption");
  const save = element(
    "button",
    { title: "Download this figure", onclick: () => download(chart, id) },
    "PNG",
  );
  document
    .getElementById("figures")
    .append(
      element(
        "figure",
        { id, className: wide ? "wide" : "" },
        element("div", { className: "bar" }, element("h2", {}, title), ...selects, save),
        element("div", { className: "plot", style: `height: ${height}px` }, canvas),
        figcaption,
      ),
    );

  let chart;
  function redraw() {
    chart?.destroy();
    chart = new Chart(
      canvas,
      draw(Object.fromEntries(selects.map((s) => [s.name, s.selectedIndex]))),
    );
    const { min, max } = chart.scales.y;
    const remarks = chart.data.datasets
      .filter(({ remark, data }) => remark && data.some(({ y }) => known(y) && y >= min && y <= max))
      .map(({ remark }) => remark);
    figcaption.textContent = sentences(caption, ...distinct(remarks));
  }
  redraw();
  if (followsSelection) document.addEventListener("choice", redraw);
}

// An axis's grid and its own line. Chart.js 3 keeps the line under `grid`, and 4 under `border`.
function gridAndBorder(grid, { drawn = true } = {}) {
  return {
    grid: { ...grid, borderColor: INK, drawBorder: drawn },
    border: { color: INK, display: drawn },
  };
}

function linearAxis(title, { ticks, ...more } = {}) {
  return {
    type: "linear",
    title: { display: true, text: title },
    ...gridAndBorder({ color: "#eceef1", tickColor: INK, tickLength: 5 }),
    ticks: {
      padding: 4,
      maxRotation: 0,
      maxTicksLimit: 8,
      includeBounds: false,
      callback: (x) => number(x, 10),
      ...ticks,
    },
    ...more,
  };
}

/** An axis with ticks at these values, less any that would collide. */
function markedAxis(axis, values, labelOf) {
  function afterBuildTicks(scale) {
    const share = (value) =>
      scale.type === "linear"
        ? (value - scale.min) / (scale.max - scale.min)
        : Math.log(value / scale.min) / Math.log(scale.max / scale.min);
    const room = (value) => 0.01 + 0.009 * labelOf(value).length;
    scale.ticks = [];
    for (const value of values) {
      const last = scale.ticks.at(-1)?.value;
      if (last === undefined || share(value) - share(last) > room(value) + room(last))
        scale.ticks.push({ value });
    }
  }
  return { ...axis, afterBuildTicks, ticks: { ...axis.ticks, autoSkip: false, callback: labelOf } };
}

/** A score above this multiple of the median is an outlier. */
const OUTLIER_FACTOR = 1e4;

/** Leaves out scores so far above the median that they would flatten the others. */
function withoutOutliers(values) {
  const sorted = values.filter(positive).sort((a, b) => a - b);
  return sorted.filter((value) => value <= OUTLIER_FACTOR * sorted[sorted.length >> 1]);
}

/** Whether an axis is so long that only the powers of ten have room for a label. */
const manyDecades = (min, max) => max > 300 * min;

/** Powers of ten, thinned where they are many and filled in where they are few. */
function logTicks(min, max) {
  const decades = Math.log10(max / min);
  const stride = Math.max(1, Math.ceil(decades / 8));
  const mantissas = manyDecades(min, max) ? [1] : decades > 1 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 7];
  const values = [];
  for (
    let power = stride * Math.floor(Math.log10(min) / stride);
    power <= Math.log10(max);
    power += stride
  ) {
    values.push(...mantissas.map((mantissa) => Number(`${mantissa}e${power}`)));
  }
  return values.filter((value) => value >= min && value <= max).map((value) => ({ value }));
}

/** A logarithmic axis stays between this and its inverse, so that the ratio of its ends is finite. */
const LARGEST_ON_AXIS = 1e120;

/** An axis that spans `values`: logarithmic, unless they are too alike to need it. */
function logAxis(title, values, margin = 0.04) {
  const shown = values
    .filter(positive)
    .map((value) => Math.min(Math.max(value, 1 / LARGEST_ON_AXIS), LARGEST_ON_AXIS));
  const [low, high] = [least(shown), greatest(shown)];
  if (!(high >= 2.5 * low)) return spanAxis(title, shown, margin);
  const slack = (high / low) ** margin;
  return linearAxis(title, {
    type: "logarithmic",
    min: low / slack,
    max: high * slack,
    ticks: {
      autoSkip: false,
      maxTicksLimit: undefined,
      callback: (x) => (manyDecades(low / slack, high * slack) ? powerOfTen(x) : number(x)),
    },
    afterBuildTicks: (scale) => (scale.ticks = logTicks(scale.min, scale.max)),
  });
}

/** An axis for final scores. Agents that diverged are marked at its `max`. */
function scoreAxis({ label, log }, values, margin) {
  return log ? logAxis(label, withoutOutliers(values), margin) : spanAxis(label, values, margin);
}

/** A linear axis that spans `values`. It is at least `finest` times as long as they are large. */
function spanAxis(title, values, margin = 0.04, finest = 0.01) {
  const shown = values.filter(known);
  const [low, high] = shown.length > 0 ? [least(shown), greatest(shown)] : [0, 1];
  const slack = Math.max(margin * (high - low), (finest * Math.abs(high) - (high - low)) / 2);
  const [min, max] =
    low === high && slack === 0 ? [low - 1, high + 1] : [low - slack, high + slack];
  return linearAxis(title, {
    min,
    max,
    afterBuildTicks: (scale) => (scale.ticks = linearTicks(min, max)),
  });
}

/** Round values between two ends that are not round themselves. */
function linearTicks(min, max) {
  // Ends that share their first digits make long labels, of which fewer fit.
  const most = max - min < 1e-4 * Math.abs(max) ? 3 : 7;
  const unit = 10 ** Math.floor(Math.log10((max - min) / (most - 1)));
  const step = [1, 2, 5, 10].map((k) => k * unit).find((size) => (max - min) / size <= most);
  const first = Math.ceil(min / step);
  return Array.from({ length: Math.floor(max / step) - first + 1 }, (_, k) => ({
    value: (first + k) * step,
  }));
}

/** Names down the side, at y = 0, 1, 2, … */
function rowAxis(names) {
  return {
    type: "linear",
    reverse: true,
    min: -0.6,
    max: names.length - 0.4,
    ...gridAndBorder({ color: "#f1f3f5", tickLength: 0 }),
    ticks: {
      autoSkip: false,
      padding: 6,
      font: { size: 12 },
      callback: (y) => shortened(names[y]),
    },
    afterBuildTicks: (scale) => (scale.ticks = names.map((_, value) => ({ value }))),
  };
}
const rowsHeight = (rows) => Math.max(200, 100 + rows * (rows > 12 ? 16 : 30));

/** A dataset. Its `label` heads its tooltips, and a point's `note` follows its value there. */
function line(label, colour, data, more = {}) {
  return {
    label,
    data,
    showLine: true,
    borderColor: colour,
    backgroundColor: colour,
    borderWidth: 1.8,
    borderJoinStyle: "round",
    pointRadius: data.length === 1 ? 3 : 0,
    pointHitRadius: 6,
    clip: data.length === 1 ? 4 : 0,
    ...more,
  };
}

function marks(label, colour, data, more = {}) {
  return line(label, colour, data, { showLine: false, pointRadius: 3.5, clip: 6, ...more });
}

const DIVERGED_MARK = { pointStyle: "crossRot", pointRadius: 6, clip: 8, valueless: true };

/** The area between two lines. */
function band(colour, lows, highs, remark) {
  const edge = { borderWidth: 0, pointRadius: 0, pointHitRadius: 0, pointHoverRadius: 0, order: 1 };
  return [line("", colour, lows, edge), line("", colour + "26", highs, { ...edge, fill: "-1", remark })];
}

/** Separate strokes, each from one point to another. */
function strokes(colour, ends, more = {}) {
  const data = ends.flatMap(([from, to]) => [from, to, { x: null, y: null }]);
  return line("", colour, data, { pointHitRadius: 0, pointHoverRadius: 0, order: 1, ...more });
}

/** Entries of a legend, which explains colours and line styles apart. */
function lineKey(text, colour, lineDash = SOLID) {
  return {
    text: shortened(text),
    pointStyle: "line",
    strokeStyle: colour,
    lineDash,
    lineWidth: lineDash === SOLID ? 3 : 1.6,
  };
}

function markKey(text, colour, pointStyle = "circle", fillStyle = colour) {
  const icon = element("canvas", { width: 26, height: 14 });
  const context = Object.assign(icon.getContext("2d"), {
    strokeStyle: colour,
    fillStyle,
    lineWidth: 1.5,
  });
  Chart.helpers.drawPoint(
    context,
    { pointStyle, radius: pointStyle === "circle" ? 4 : 6, borderWidth: 1.5 },
    13,
    7,
  );
  return { text: shortened(text), pointStyle: icon };
}

function legend(keys) {
  const generateLabels = () => keys.map((key) => ({ ...key, fontColor: INK }));
  return {
    position: "bottom",
    onClick: null,
    labels: { usePointStyle: true, pointStyleWidth: 26, generateLabels },
  };
}

/** A chart of lines and marks. With `byRow`, values run along x and y is a `rowAxis`. */
function plot({ datasets, x, y, keys, byRow = false, format = number }) {
  const tooltip = {
    filter: (item, index, all) => item === all.find((other) => other.dataset.label !== ""),
    callbacks: {
      title: ([item]) =>
        item?.raw.title ?? (item ? `${x.title.text} ${number(item.raw.x, 6)}` : ""),
      label: ({ dataset, raw }) =>
        dataset.valueless ? dataset.label : `${dataset.label}: ${format(byRow ? raw.x : raw.y)}`,
      afterLabel: ({ raw }) => raw.note ?? "",
    },
  };
  return {
    type: "scatter",
    data: { datasets },
    options: {
      scales: { x, y },
      layout: { padding: { top: 6, right: 12 } },
      interaction: { mode: "nearest", intersect: true },
      plugins: { legend: legend(keys), tooltip },
    },
  };
}
