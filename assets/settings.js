// Controls edit the address, and the server draws the page from it. See components/widgets/controls.py.
(() => {
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  const blank = (value) => value === null || value === undefined || value === "";

  const asNumber = (value) => (blank(value) || Number.isNaN(Number(value)) ? value : Number(value));

  function decode(text) {
    try {
      return JSON.parse(text);
    } catch {
      return text;
    }
  }

  // An example replaces the whole study, so the tab remembers its last upload.
  function remember() {
    if (/view\.uploads?=/.test(location.search)) sessionStorage.earlier = location.search;
    document.documentElement.toggleAttribute("data-earlier", "earlier" in sessionStorage);
  }
  document.addEventListener("pointerdown", remember, true);
  document.addEventListener("keydown", remember, true);
  remember();

  function write(query, edits) {
    for (const [key, value] of Object.entries(edits)) {
      if (key.endsWith("*")) {
        const stale = [...query.keys()].filter((name) => name.startsWith(key.slice(0, -1)));
        stale.forEach((name) => query.delete(name));
      } else if (value === null) {
        query.delete(key);
      } else {
        const plain = typeof value === "string" && decode(value) === value;
        query.set(key, plain ? value : JSON.stringify(value));
      }
    }
  }

  const apply = (edits) => window.engel.edit((query) => write(query, edits));

  // The address may be ahead of the page, when two controls change in quick succession.
  function latest(binding, query) {
    const value = decode(query.get(binding.key));
    const fits = !Array.isArray(binding.base) || value?.length === binding.base.length;
    return value && typeof value === "object" && fits ? value : binding.base;
  }

  function withItem(container, [step, ...rest], value) {
    if (typeof step === "number") {
      if (rest.length) return container.map((item, i) => (i === step ? withItem(item, rest, value) : item));
      // A list of names may have a gap; a list of numbers may not.
      const gap = (item) => (typeof item === "string" ? "" : item);
      return container.map((item, i) => (i !== step ? item : blank(value) ? gap(item) : value));
    }
    const table = { ...(Array.isArray(container) ? {} : container) };
    const item = rest.length ? withItem(table[step], rest, value) : value;
    if (blank(item)) delete table[step];
    else table[step] = item;
    return table;
  }

  function editsOf(binding, value, query) {
    if (binding.edits) return binding.edits[value] ?? {};
    if (binding.list) value = value.split(",").map((item) => item.trim()).filter(Boolean);
    if (binding.numeric) value = Array.isArray(value) ? value.map(asNumber) : asNumber(value);
    if (binding.percent) value = Number(value) || (binding.zero && !blank(value)) ? Number((value / 100).toPrecision(10)) : null;
    if (binding.json && !blank(value)) value = Array.isArray(value) ? value.map(decode) : decode(value);
    if (binding.matrix) {
      const rows = value.split(";").filter((row) => row.trim());
      value = rows.map((row) => row.trim().split(/[\s,]+/).map(asNumber));
    }
    if (binding.lookup) {
      value = Array.isArray(value) ? value.map((i) => binding.lookup[i]) : binding.lookup[value];
    }
    if (binding.path) value = withItem(latest(binding, query), binding.path, value);
    if ("initial" in binding) {
      const table = latest(binding, query) ?? {};
      value = Object.fromEntries(value.map((key) => [key, table[key] ?? binding.initial]));
    }
    // An example's own role is taken away with "", and anything else by leaving the key out.
    if (blank(value)) value = binding.key.startsWith("data.") && binding.default ? "" : null;
    const resets = Object.fromEntries((binding.resets ?? []).map((key) => [key, null]));
    return { ...resets, [binding.key]: same(value, binding.default) ? null : value };
  }

  // A number box takes a typed comma for the decimal mark, but would drop a pasted one.
  document.addEventListener("beforeinput", (event) => {
    const text = event.data ?? "";
    if (!event.target.matches(".mantine-NumberInput-input") || !/^[^,.]*\d,(?!\d{3}(\D|$))\d[^,.]*$/.test(text)) return;
    event.preventDefault();
    document.execCommand("insertText", false, text.replace(",", "."));
  });

  Object.assign(window.engel, { apply });
  window.dashMantineFunctions = { periodLabel: (index, { names }) => names[index] };
  window.dash_clientside = Object.assign(window.dash_clientside ?? {}, {
    settings: {
      // Dash also calls this when controls are drawn; then each still has the value it was given.
      changed() {
        const { inputs_list: inputs, states_list: states } = dash_clientside.callback_context;
        const bindings = new Map(states[0].map((state) => [state.id.name, state]));
        const changes = [];
        for (const { id, value } of inputs.flat()) {
          const { id: store, value: binding } = bindings.get(id.name) ?? {};
          if (!binding || same(value ?? null, binding.shown)) continue;
          dash_clientside.set_props(store, { data: { ...binding, shown: value ?? null } });
          changes.push([binding, value]);
        }
        if (!changes.length) return;
        window.engel.edit((query) => {
          write(query, Object.assign({}, ...changes.map((change) => editsOf(...change, query))));
          return changes.find(([binding]) => binding.via)?.[0].via;
        });
      },
    },
  });
})();
