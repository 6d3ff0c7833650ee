// The table of columns: its search, its histograms, and the roles for ticked rows.
// See components/pages/data/roles.py.
(() => {
  const grid = () => dash_ag_grid.getApi("columns");

  function giveRole(role) {
    const columns = grid().getSelectedRows().map((row) => row.name);
    window.engel.edit((query) => {
      query.set("take.role", role);
      query.set("take.columns", JSON.stringify(columns));
      return "api/take";
    });
  }

  document.addEventListener("input", ({ target }) => {
    if (target.id === "column-search") grid().setGridOption("quickFilterText", target.value);
  });

  const Histogram = ({ value }) =>
    React.createElement(
      "svg",
      { viewBox: `0 0 ${Math.max(value.length, 6)} 100`, preserveAspectRatio: "none", className: "histogram", "aria-hidden": true },
      React.createElement("path", { d: value.map((height, i) => `M${i} 100v${-height}h.8v${height}z`).join("") }),
    );

  window.dashAgGridComponentFunctions = { Histogram };
  Object.assign(window.engel, { giveRole });
})();
