// The address names what is shown, as in #events/ID, so that links and the back button work.

/** Each of these fills its part of the page, and returns what shows one name there. */
const splitView = (make) => (main, data) => {
  const view = make(data);
  const detail = box("div.detail");
  main.append(box("div.overview", view.overview), detail);
  let row = Math.max(view.first, 0);
  return (name) => {
    if (name !== undefined) row = view.names.indexOf(name);
    const missing = box(
      "p.card",
      name === undefined ? "There are none." : `“${name}” is not in this report.`,
    );
    detail.replaceChildren(...(row in view.names ? view.select(row) : [missing]));
    row = Math.max(row, 0);
  };
};
const sheet = (make) => (main, data) => {
  main.append(...make(data));
  return () => {};
};
const VIEWS = new Map([
  ["events", splitView(eventsView)],
  ["stations", splitView(stationsView)],
  ["checks", sheet(checksSheet)],
  ["run", sheet(runSheet)],
]);

function parseAddress() {
  const [view, name] = location.hash.slice(1).split(/\/(.*)/);
  if (!VIEWS.has(view)) return ["events"];
  try {
    return [view, name && decodeURIComponent(name)];
  } catch {
    return [view, name];
  }
}

function start(data) {
  const { about, events, picks, stations } = data;
  const located = rowsWhere(events.status, "located").length;
  const used = picks.used.reduce((sum, one) => sum + one, 0);
  document.title = `${about.title} · gridloc report`;
  document.getElementById("title").textContent = about.title;
  document.getElementById("totals").textContent =
    `${count(located)} of ${count(events.status.length)} events located · ` +
    `${count(used)} of ${count(picks.used.length)} picks used · ${count(stations.name.length)} stations`;
  const suspects = new Set(data.jumps.site).size;
  if (suspects)
    document
      .querySelector('nav [href="#checks"]')
      .append(" ", box("span.badge.failed", count(suspects)));

  const built = new Map();
  window.onhashchange = () => {
    const [view, name] = parseAddress();
    showTip("");
    for (const main of document.querySelectorAll("main")) main.hidden = main.dataset.view !== view;
    for (const tab of document.querySelectorAll("nav a")) tab.ariaCurrent = tab.hash === `#${view}`;
    if (!built.has(view))
      built.set(view, VIEWS.get(view)(document.querySelector("main:not([hidden])"), data));
    built.get(view)(name);
  };
  document.getElementById("loading").hidden = true;
  window.onhashchange();
}

loadData().then(start);
