/** One of the API's curves as a Plotly line, broken at its gaps. */
export function line(curve, color, more = {}) {
  return {
    type: "scatter",
    mode: "lines",
    x0: curve.start_s,
    dx: curve.step_s,
    y: curve.values,
    line: { color, width: 1 },
    hovertemplate: "%{x:.2f} s: %{y:.3g}<extra></extra>",
    ...more,
  };
}

/** The layout's key and the traces' name for the nth y axis, and its place among `count`. */
export function lane(index, count, gap = 0.04) {
  const suffix = index ? index + 1 : "";
  const height = (1 + gap) / count;
  const top = 1 - index * height;
  return { key: `yaxis${suffix}`, id: `y${suffix}`, domain: [Math.max(top - height + gap, 0), top] };
}
