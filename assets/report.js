// Remembers which pages and tabs of these data were seen, and asks what goes into the report.
(() => {
  const { actions, download, route, tell } = window.engel;
  const dialog = () => document.getElementById("report");

  function seen() {
    const query = new URLSearchParams(location.search);
    const key = `seen ${["data.example", "view.upload", "view.uploads"].map((name) => query.get(name))}`;
    const views = new Set(JSON.parse(sessionStorage[key] ?? "[]"));
    const { page, section } = document.querySelector("#result [data-page]")?.dataset ?? {};
    // The address can be ahead of the page.
    if (page && location.pathname.endsWith(page) && !document.querySelector("#result[data-dash-is-loading]")) {
      views.add(page).add(`${page}/${section ?? ""}`);
      sessionStorage[key] = JSON.stringify([...views]);
    }
    return views;
  }
  for (const kind of ["pointerdown", "keydown"]) document.addEventListener(kind, seen, true);
  addEventListener("pagehide", seen);

  actions.report = () => {
    const pages = JSON.parse(document.querySelector("#pages [data-reportable]").dataset.reportable);
    const views = seen();
    // From the Overview alone, the pages of its cards.
    const cards = [...document.querySelectorAll("#result [data-answers]")].map((card) => card.dataset.answers);
    const boxes = Object.entries(pages).map(([value, title]) => {
      const checked = views.has(value) || cards.includes(value);
      const label = document.createElement("label");
      label.append(Object.assign(document.createElement("input"), { type: "checkbox", name: "page", value, checked }), ` ${title}`);
      return label;
    });
    dialog().querySelector("fieldset").replaceChildren(...boxes);
    dialog().showModal();
  };

  actions.writeReport = async () => {
    const form = new FormData(dialog().firstElementChild);
    const views = [...seen()];
    const tabs = (page) => (form.has("tabs") ? [`${page}/*`] : [page, ...views.filter((view) => view.startsWith(`${page}/`))]);
    if (!form.has("page")) return void (dialog().querySelector(".caption").textContent = "Tick a page first.");
    dialog().close();
    tell("Writing the report", null);
    const choice = { pages: form.getAll("page").flatMap(tabs), appendix: Number(form.has("appendix")) };
    const response = await fetch(route("download/report.html", choice));
    if (!response.ok) return tell(`There is no report. ${(await response.json()).error}`);
    download(await response.blob(), "report.html");
    document.getElementById("toast").hidden = true;
  };
})();
