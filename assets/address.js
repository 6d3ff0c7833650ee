// The study in the address, and the server's routes that take it. See components/study/address.py.
(() => {
  const LONGEST = 2000;
  const known = new Map();
  let turn = Promise.resolve();

  const prefix = () =>
    JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;

  function route(path, extra = {}, study = location.search) {
    const query = new URLSearchParams(study);
    const page = location.pathname.slice(prefix().length);
    Object.entries({ page, ...extra }).forEach(([key, value]) => query.set(key, value));
    return `${prefix()}${path}?${query}`;
  }

  const post = (url, body) =>
    fetch(url, { method: "POST", headers: { "X-Requested-With": "engel" }, body });

  async function bothForms(study) {
    const forms = await (await post(`${prefix()}api/link`, study)).json();
    known.set(forms.short, forms.long);
    return forms;
  }

  function go(address) {
    if (address === location.pathname + location.search) return;
    history.pushState({}, "", address);
    window.dispatchEvent(new PopStateEvent("popstate"));
  }

  // `change` edits the whole study's parameters, and may name a route that is to see them first.
  // Edits take turns, since a long study needs the server before and after.
  function edit(change) {
    turn = turn
      .then(async () => {
        let study = location.search;
        if (new URLSearchParams(study).has("link")) {
          study = known.get(study) ?? (await bothForms(study)).long;
        }
        const query = new URLSearchParams(study);
        const before = `${query}`;
        const via = change(query);
        if (!via && `${query}` === before) return;
        study = `?${query}`;
        if (study.length > LONGEST) study = (await bothForms(study)).short;
        if (via) window.engel.ask(via, study);
        else go(location.pathname + study);
      })
      .catch(() => window.engel.tell("The server did not take that change. Check that it is running."));
  }

  window.engel = Object.assign(window.engel ?? {}, { route, post, go, edit });
})();
