// What is wrong with the page's layout, as sentences.
() => {
  const faults = [];
  const fold = innerHeight - (document.getElementById("dock")?.offsetHeight ?? 0);
  if (document.documentElement.scrollWidth > document.documentElement.clientWidth) faults.push("It scrolls sideways.");
  const charts = [...document.querySelectorAll(".js-plotly-plot")];
  const first = charts[0]?.getBoundingClientRect();
  // A chart with a row for each of many things cannot fit; then most of the screen must be chart.
  const shown = first && Math.min(first.bottom, fold) - first.top;
  if (first && first.bottom > fold && (document.getElementById("lesson") || shown < 0.45 * fold)) {
    faults.push(`The first chart ends ${Math.round(first.bottom - fold)} px below the fold.`);
  }
  for (const chart of charts) {
    const frame = chart.getBoundingClientRect();
    const name = chart.closest("[data-chart]")?.dataset.chart;
    const labels = [...chart.querySelectorAll("text")]
      .map((text) => [text.textContent, text.getBoundingClientRect(), text])
      .filter(([words, box]) => words.trim() && box.width);
    labels.forEach(([words, a, text], i) => {
      const outside = Math.max(frame.left - a.left, a.right - frame.right, frame.top - a.top, a.bottom - frame.bottom);
      // A long legend scrolls.
      const scrolls = (own) => own.closest(".legend")?.querySelector(".scrollbar").getAttribute("height") > 0;
      if (scrolls(text)) return;
      if (outside > 3) faults.push(`${name}: "${words}" is cut off.`);
      for (const [others, b, other] of labels.slice(i + 1)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const up = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        // A box is taller than its letters.
        if (across > 1.5 && up > 3 && !scrolls(other)) faults.push(`${name}: "${words}" overlaps "${others}".`);
      }
    });
  }
  return faults;
}
