// Interpolates an objective over two variables, by local linear regression on the ranks of its values.
/* global position, quantile, sortedFinite */
/* exported fitSurface */
"use strict";

const SURFACE_NODES = 56;
const SURFACE_CELLS = 24;
// In widths of the chart: how far from an evaluation the surface is still drawn.
const SURFACE_REACH = { least: 0.09, most: 0.18 };

/**
 * One side of the grid, in shares of the axis's `range`. A variable with few values has a node at
 * each, which stands for the stretch around it.
 */
function gridSide(axis) {
  const [low, high] = axis.range;
  const share = (value) => (position(axis, value) - low) / (high - low);
  if (!axis.levels) {
    const last = SURFACE_NODES - 1;
    const nodes = Array.from({ length: SURFACE_NODES }, (_, i) => i / last);
    const locate = (at) => [Math.floor(at * last), Math.ceil(at * last), (at * last) % 1];
    return { share, nodes, locate, cell: (at) => Math.floor(at * SURFACE_CELLS) };
  }
  const nodes = axis.levels.map(share);
  const cell = (at) =>
    nodes.reduce(
      (best, node, i) => (Math.abs(node - at) < Math.abs(nodes[best] - at) ? i : best),
      0,
    );
  const locate = (at) => [cell(at), cell(at), 0];
  return { share, nodes, locate, cell, unordered: Boolean(axis.labels) };
}

/** One site for each cell with evaluations, at their median, so that a crowd counts once. */
function surfaceSites(samples, across, up) {
  const cells = new Map();
  for (const [x, y, value] of samples) {
    const [u, v] = [across.share(x), up.share(y)];
    const key = `${across.cell(u)} ${up.cell(v)}`;
    if (!cells.has(key)) cells.set(key, []);
    cells.get(key).push([u, v, value]);
  }
  return [...cells.values()].map((members) => {
    const median = (part) => quantile(sortedFinite(members.map((member) => member[part])), 0.5);
    return { u: median(0), v: median(1), value: median(2) };
  });
}

/**
 * The `rank` at `u`, `v` of a plane fitted to the sites around it, and the `distance` from them,
 * which counts for more beyond their edge than in a gap between them.
 */
function fitPlane(sites, u, v, width) {
  let [w, x, y, z, xx, xy, yy, xz, yz, nearest] = [0, 0, 0, 0, 0, 0, 0, 0, 0, Infinity];
  for (const site of sites) {
    const dx = (site.u - u) / width;
    const dy = (site.v - v) / width;
    const spread = 1 + dx * dx + dy * dy;
    const weight = 1 / (spread * spread * spread);
    nearest = Math.min(nearest, spread - 1);
    w += weight;
    x += weight * dx;
    y += weight * dy;
    z += weight * site.rank;
    xx += weight * dx * dx;
    xy += weight * dx * dy;
    yy += weight * dy * dy;
    xz += weight * dx * site.rank;
    yz += weight * dy * site.rank;
  }
  [x, y, z] = [x / w, y / w, z / w];
  // The ridge keeps the plane level along a direction in which the sites do not spread.
  const ridge = 0.05;
  [xx, xy, yy] = [xx / w - x * x + ridge, xy / w - x * y, yy / w - y * y + ridge];
  [xz, yz] = [xz / w - x * z, yz / w - y * z];
  const determinant = xx * yy - xy * xy;
  const rise = (x * (yy * xz - xy * yz) + y * (xx * yz - xy * xz)) / determinant;
  // Beyond the sites the plane levels off, or it would promise better results than any found.
  const outside = Math.max(1, (x * x * yy - 2 * x * y * xy + y * y * xx) / determinant);
  const gap = Math.sqrt(nearest);
  const distance = (0.7 * gap + 0.8 * Math.min(gap, Math.hypot(x, y))) * width;
  return { rank: z - rise / outside, distance };
}

/** Choices have no order, so one says nothing about its neighbour. */
function fitNode(sites, across, up, u, v) {
  const alike = sites.filter(
    (site) => !(across.unordered && site.u !== u) && !(up.unordered && site.v !== v),
  );
  if (!alike.length) return { rank: 0, remoteness: 2 };
  const spacing = across.unordered || up.unordered ? 2 / alike.length : alike.length ** -0.5;
  const reach = Math.max(SURFACE_REACH.least, Math.min(SURFACE_REACH.most, spacing));
  const { rank, distance } = fitPlane(alike, u, v, 0.9 * reach);
  return { rank, remoteness: distance / reach };
}

/**
 * Fits `samples` of [x, y, value] over two axes that have a `range`. Ranks keep a penalty or a long
 * tail from flattening the rest. Returns `valueAt(rank)`, for a rank from 0 to 1, and
 * `ranks(width, height)`: one for each pixel from the top left, NaN where no sample is near.
 */
function fitSurface(samples, xAxis, yAxis) {
  const [across, up] = [gridSide(xAxis), gridSide(yAxis)];
  const sites = surfaceSites(samples, across, up);
  const values = sortedFinite(sites.map((site) => site.value));
  for (const site of sites) {
    const middle = (values.indexOf(site.value) + values.lastIndexOf(site.value)) / 2;
    site.rank = middle / Math.max(1, values.length - 1);
  }
  const grid = up.nodes.map((v) => across.nodes.map((u) => fitNode(sites, across, up, u, v)));
  const mix = (from, to, along) => from + (to - from) * along;
  const ranks = (width, height) => {
    const pixels = new Float32Array(width * height);
    const columns = Array.from({ length: width }, (_, i) => across.locate((i + 0.5) / width));
    for (let row = 0; row < height; row++) {
      const [below, above, rise] = up.locate(1 - (row + 0.5) / height);
      const [rank, remoteness] = ["rank", "remoteness"].map((field) =>
        grid[below].map((node, i) => mix(node[field], grid[above][i][field], rise)),
      );
      columns.forEach(([left, right, along], column) => {
        const near = mix(remoteness[left], remoteness[right], along) <= 1;
        pixels[row * width + column] = near ? mix(rank[left], rank[right], along) : NaN;
      });
    }
    return pixels;
  };
  return { ranks, valueAt: (rank) => quantile(values, rank) };
}
