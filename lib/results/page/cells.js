// Coloured cells with a colour bar: heat maps and gridworlds.

/** Stops of van der Walt and Smith's viridis, which brightens evenly for colour-blind eyes too. */
const VIRIDIS = [
  [68, 1, 84],
  [65, 68, 135],
  [42, 120, 142],
  [34, 168, 132],
  [122, 209, 81],
  [253, 231, 37],
];

/** Above this share of the colour bar, a cell is light enough for dark text. */
const LIGHT_SHARE = 0.55;

/** The colour at a share, from 0 to 1, of the colour bar. */
function shade(share) {
  const at = Math.min(Math.max(share, 0), 1) * (VIRIDIS.length - 1);
  const k = Math.min(Math.floor(at), VIRIDIS.length - 2);
  return `rgb(${VIRIDIS[k].map((from, c) => Math.round(from + (at - k) * (VIRIDIS[k + 1][c] - from)))})`;
}

/** Maps values to shares of the colour bar, and back. */
function colourScale(values, log) {
  const [to, from] = log ? [Math.log, Math.exp] : [Number, Number];
  const shown = (log ? withoutOutliers(values) : values.filter(known)).map(to);
  const [low, span] = shown.length > 0 ? [least(shown), greatest(shown) - least(shown)] : [0, 0];
  return {
    share: (value) => (span > 0 ? (to(value) - low) / span : 0.5),
    value: (share) => from(low + share * span),
  };
}

function drawColourBar({ ctx, chartArea: { top, right, height } }, scale, title) {
  const gradient = ctx.createLinearGradient(0, top + height, 0, top);
  VIRIDIS.forEach((_, k) =>
    gradient.addColorStop(k / (VIRIDIS.length - 1), shade(k / (VIRIDIS.length - 1))),
  );
  ctx.fillStyle = gradient;
  ctx.fillRect(right + 12, top, 12, height);
  Object.assign(ctx, {
    fillStyle: INK,
    font: `12px ${Chart.defaults.font.family}`,
    textAlign: "left",
  });
  for (const share of [0, 0.5, 1])
    ctx.fillText(number(scale.value(share)), right + 28, top + 6 + (1 - share) * (height - 12));
  ctx.translate(right + 98, top + height / 2);
  ctx.rotate(-Math.PI / 2);
  ctx.textAlign = "center";
  ctx.fillText(title, 0, 0);
}

/**
 * A chart of unit cells {x, y, value, title, note}, in which `fill` overrides a cell's colour.
 * `decorate(context, cell, width, height)` draws on each, about the origin and in a legible colour.
 */
function cellChart({ cells, x, y, title, log = false, decorate, square = false }) {
  const scale = colourScale(
    cells.filter((cell) => !cell.fill).map((cell) => cell.value),
    log,
  );
  const draw = (chart) => {
    const { ctx, scales } = chart;
    const side = (axis) => Math.abs(axis.getPixelForValue(1) - axis.getPixelForValue(0));
    const [width, height] = [side(scales.x), side(scales.y)];
    const gap = Math.min(width, height) > 10 ? 1 : 0;
    ctx.save();
    Object.assign(ctx, { textAlign: "center", textBaseline: "middle" });
    for (const cell of cells) {
      const share = scale.share(cell.value);
      ctx.save();
      ctx.translate(scales.x.getPixelForValue(cell.x), scales.y.getPixelForValue(cell.y));
      ctx.fillStyle = cell.fill ?? shade(share);
      ctx.fillRect(-width / 2, -height / 2, width - gap, height - gap);
      ctx.fillStyle = ctx.strokeStyle = cell.fill || share > LIGHT_SHARE ? INK : "#fff";
      decorate(ctx, cell, width, height);
      ctx.restore();
    }
    drawColourBar(chart, scale, title);
    ctx.restore();
  };
  const padding = ({ chart }) => {
    const room = { top: 4, right: 108, bottom: square ? 0 : 6, left: 0 };
    if (!square) return room;
    const [columns, rows] = [x.max - x.min, y.max - y.min];
    const [width, height] = [chart.width - room.right, chart.height - room.top];
    const side = Math.min(width / columns, height / rows);
    return { ...room, right: chart.width - side * columns, bottom: height - side * rows };
  };
  const callbacks = { title: ([item]) => item.raw.title, label: ({ raw }) => raw.note };
  return {
    type: "scatter",
    data: { datasets: [{ data: cells, pointRadius: 0, pointHoverRadius: 0 }] },
    options: {
      scales: { x, y },
      layout: { padding, autoPadding: false },
      interaction: { mode: "nearest", intersect: false },
      plugins: { legend: { display: false }, tooltip: { displayColors: false, callbacks } },
    },
    plugins: [{ id: "cells", afterDatasetsDraw: draw }],
  };
}
