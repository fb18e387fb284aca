// The events: their map and table, and the plots of one.

const STAR = { shape: "star", size: 8, fill: COLOURS.alert, stroke: "#fff", width: 0.8 };
const REGION = { fill: COLOURS.region, stroke: COLOURS.edge, width: 1.2 };
const DASHED = { stroke: COLOURS.soft, dash: [4, 3] };
const SCREEN = { stroke: COLOURS.alert, dash: [5, 3] };
const DEPTH_COLOURS = ["#d7301f", "#f08c1e", "#c2b524", "#3aa58b", "#2c6fbb", "#53308f"];
const FLAG_MEANINGS = new Map([
  ["edge", "The best fit lies on the edge of the search volume."],
  ["depth_unresolved", "The picks do not settle the depth."],
  ["multiple_minima", "Another place fits nearly as well."],
  ["region_truncated", "The region runs beyond what was mapped."],
  ["poor_fit", "The residuals are far larger than their errors."],
  ["unlinked", "Nothing links it to the other events, so it was located alone."],
  ["bad_clock", "A station's picks are used only as differences."],
]);

function eventsView(data) {
  const { events } = data;
  const choose = (row) => go("events", events.event_id[row]);
  const remarks = (row) =>
    events.status[row] === "located"
      ? events.flags[row].replaceAll(";", " ")
      : `${events.status[row]}: ${events.message[row]}`;
  const columns = [
    textColumn("Event", cell(events.event_id)),
    timeColumn("Time (UTC)", cell(events.time)),
    numberColumn("Lat", cell(events.latitude), 3),
    numberColumn("Lon", cell(events.longitude), 3),
    numberColumn("Depth", cell(events.depth_km), 1),
    numberColumn("RMS", cell(events.rms_s), 2),
    numberColumn("Picks", cell(events.n_used), 0),
    numberColumn("Gap", cell(events.gap_deg), 0),
    numberColumn("Major km", cell(events.semi_major_km), undefined, kilometres),
    textColumn("Deep >15 km", cell(events.deeper_than_15km)),
    textColumn("Flags", remarks),
  ];
  const look = (row) => (events.status[row] === "located" ? events.flags[row] && "flagged" : "dim");
  const table = new Table(columns, allRows(events), { choose, look });
  const [depths, marks] = [depthClasses(events.depth_km), stationMarks(data)];
  const map = new WorldMap(data, "Map of events", homePlaces(data), () => {
    map.drawStations(marks);
    drawEpicentres(map, events, table, depths.colour);
  });
  map.addButton("◎", "Zoom to the listed events", () => map.fit(table.rows.map(placeIn(events))));
  const hint = "Filter, as in: depth>15 gap<180 time>2020-06 !edge";
  return {
    overview: [
      figure("Epicentres", map, [...depths.legend, ["▲", COLOURS.station, "station"]]),
      filteredCard(table, hint, () => map.refresh()),
    ],
    names: events.event_id,
    first: events.status.indexOf("located"),
    select(row) {
      table.select(row);
      map.reveal(events.latitude[row], events.longitude[row]);
      return eventDetail(data, row);
    },
  };
}

const placeIn = (table) => (row) => [table.latitude[row], table.longitude[row]];

function homePlaces({ events, stations }) {
  return [
    ...allRows(events).map(placeIn(events)),
    ...rowsWhere(stations.near, 1).map(placeIn(stations)),
  ];
}

function depthClasses(depths) {
  const [top, bottom] = [0.02, 0.98].map((share) => Math.max(quantile(depths, share) ?? 0, 0));
  const step = roundStep(Math.max(bottom - top, 1) / (DEPTH_COLOURS.length - 1));
  const first = Math.floor(top / step);
  const last = Math.min(Math.floor(bottom / step) - first, DEPTH_COLOURS.length - 1);
  const edge = (i) => Number(((first + i) * step).toPrecision(6));
  const name = (i) =>
    i === last ? `≥ ${edge(i)} km` : i ? `${edge(i)}–${edge(i + 1)}` : `< ${edge(1)}`;
  return {
    colour: (depth) => DEPTH_COLOURS[Math.min(Math.max(Math.floor(depth / step) - first, 0), last)],
    legend: range(0, last + 1).map((i) => ["●", DEPTH_COLOURS[i], last ? name(i) : "epicentre"]),
  };
}

function drawEpicentres(map, events, { rows, selected, choose }, colour) {
  const few = rows.length <= 1000;
  const draw = (row, style) =>
    map.mark(map.at(events.latitude[row], events.longitude[row]), {
      tip: () =>
        `${events.event_id[row]}\n${dateTime(events.time[row])}\n` +
        `depth ${kilometres(events.depth_km[row])} km`,
      choose: () => choose(row),
      fill: `${colour(events.depth_km[row])}d0`,
      ...style,
    });
  for (const row of rows)
    draw(row, few ? { size: 3.8, stroke: "#fff", width: 0.6 } : { size: 1.7 });
  draw(selected, { size: 6.5, stroke: COLOURS.ink, width: 2 });
}

function eventDetail(data, row) {
  const event = record(data.events, row);
  const picks = rowsOfEvent(data.picks, row);
  const records = (table) => rowsOfEvent(table, row).map((i) => record(table, i));
  const [outline, rungs, rivals] = [data.outlines, data.profiles, data.rivals].map(records);
  if (!picks.length) return [eventHeading(event)];
  const geometry = geometryFigure(data, event, picks);
  if (event.status !== "located") return [eventHeading(event), pickTable(data, picks), geometry];
  const residuals = residualChart(data, picks);
  if (!rungs.length) {
    const note = box("p.card.note", "This event has no confidence regions: none were simulated.");
    const ellipse = event.semi_major_km > 0 && regionChart(event, outline, rivals);
    const plots = box("div.row", ellipse, geometry, residuals);
    return [eventHeading(event), note, plots, pickTable(data, picks)];
  }
  const depth = depthAxis(event, rungs);
  return [
    eventHeading(event),
    box(
      "div.row",
      regionChart(event, outline, rivals),
      sectionChart(event, rungs, rivals, depth, "west", "east"),
      sectionChart(event, rungs, rivals, depth, "south", "north"),
    ),
    box("div.row", profileChart(data.about, event, rungs, depth), geometry, residuals),
    pickTable(data, picks),
  ];
}

const percent = (share) => `${Number((100 * share).toFixed(2))}%`;

function eventHeading(event) {
  const when = (value, text) => Number.isFinite(value) && text;
  const badge = (flag) => element("span.badge", { title: FLAG_MEANINGS.get(flag) ?? "" }, flag);
  const level = percent(event.confidence);
  const depth = (km) => kilometres(km, event.depth_max_km - event.depth_min_km || 1);
  const depths = ` (${depth(event.depth_min_km)} to ${depth(event.depth_max_km)})`;
  const test = (answer, p) => answer && answer + (when(p, ` (p = ${fixed(p, 3)})`) || "");
  const known = [
    ["Origin time (UTC)", dateTime(event.time, 22)],
    ["Epicentre", place(event.latitude, event.longitude)],
    [
      `Depth${when(event.depth_min_km, ` (${level} interval)`) || ""}`,
      `${depth(event.depth_km)} km${when(event.depth_min_km, depths) || ""}`,
    ],
    [
      `${level} ellipse, semi-axes`,
      when(
        event.semi_major_km,
        `${kilometres(event.semi_major_km)} × ${kilometres(event.semi_minor_km)} km ` +
          `at ${fixed(event.major_azimuth_deg, 0)}°`,
      ),
    ],
    ["Fit", `${event.n_used} picks, RMS ${fixed(event.rms_s, 2)} s`],
    ["Network", `${event.n_stations} stations, gap ${fixed(event.gap_deg, 0)}°`],
    ["Deeper than 15 km", test(event.deeper_than_15km, event.p_shallow)],
    [`Deeper than ${event.screen_depth_km} km`, test(event.deeper_than_screen, event.p_screen)],
    [
      "Depth rests on",
      event.depth_basis.replace("none", "too little to settle it").replace("_", " "),
    ],
  ];
  const located = event.status === "located";
  const whole = Object.entries(event).map(([name, value]) => [name, rawValue(name, value)]);
  return box(
    "section.card",
    box(
      "div.line",
      box("h2", event.event_id),
      box(located ? "span.badge.located" : "span.badge.failed", event.status),
      event.flags.split(";").filter(Boolean).map(badge),
    ),
    event.message && box("p", event.message),
    event.uncertainty_basis === "relative" &&
      box("p.note", "The regions are relative: they leave out the error that its cluster shares."),
    located && facts(known),
    located && box("details", box("summary", "Every column"), facts(whole)),
  );
}

function rawValue(name, value) {
  if (typeof value === "string") return value;
  if (/(^|_)time(_min|_max)?$/.test(name)) return dateTime(value, 23);
  return Number.isFinite(value) ? String(Number(value.toFixed(6))) : "";
}

/** Cuts a list before each item for which `starts(item, the one before)` holds. */
function runs(items, starts) {
  const found = [];
  items.forEach((item, i) =>
    !i || starts(item, items[i - 1]) ? found.push([item]) : found.at(-1).push(item),
  );
  return found;
}

function ellipsePoints({ semi_major_km, semi_minor_km, major_azimuth_deg }) {
  const [sin, cos] = [Math.sin, Math.cos].map((f) => f(major_azimuth_deg * RADIANS));
  return range(0, 73).map((i) => {
    const along = semi_major_km * Math.cos(5 * i * RADIANS);
    const across = semi_minor_km * Math.sin(5 * i * RADIANS);
    return [along * sin + across * cos, along * cos - across * sin];
  });
}

function drawRivals(axes, rivals, x, y) {
  for (const rival of rivals) {
    const tip = () =>
      `Another minimum, ${kilometres(rival.depth_km)} km deep\n` +
      `its misfit is higher by ${fixed(rival.misfit_rise, 2)}`;
    axes.mark(rival[x], rival[y], { shape: "star", size: 6, stroke: COLOURS.alert, tip });
  }
}

function regionChart(event, outline, rivals) {
  const rings = runs(outline, (vertex) => vertex.starts).map((ring) =>
    ring.map((vertex) => [vertex.east_km, vertex.north_km]),
  );
  const ellipse = ellipsePoints(event);
  const points = [
    [0, 0],
    ...rings.flat(),
    ...ellipse,
    ...rivals.map((r) => [r.east_km, r.north_km]),
  ];
  const axis = (label, i) => ({
    label,
    range: padded(
      points.map((point) => point[i]),
      0.01,
    ),
  });
  const paint = (axes) => {
    axes.lines(rings, REGION);
    axes.lines([ellipse], DASHED);
    drawRivals(axes, rivals, "east_km", "north_km");
    axes.mark(0, 0, STAR);
  };
  const area =
    event.area_km2 < 10 ? Number(event.area_km2.toPrecision(2)) : Math.round(event.area_km2);
  return chart(
    `${percent(event.confidence)} epicentral region`,
    { x: axis("km east", 0), y: axis("km north", 1), equal: true },
    paint,
    [
      rings.length && ["■", COLOURS.region, `${count(area)} km²`],
      ["╌", COLOURS.soft, "ellipse"],
      rivals.length && ["☆", COLOURS.alert, "other minimum"],
    ],
  );
}

/** Shared by the sections and the profile. It takes in the 15 km line unless that is far off. */
function depthAxis(event, rungs) {
  const inside = rungs.filter((rung) => Number.isFinite(rung.west_km)).map((rung) => rung.depth_km);
  const depths = [event.depth_km, event.depth_min_km, event.depth_max_km, ...inside];
  const [top, bottom] = extent(depths);
  const near = screenDepths(event).filter(
    (d) => Math.max(top - d, d - bottom) < 2 * (bottom - top),
  );
  return { label: "depth (km)", range: padded([...depths, ...near], 0.02, 0.1), down: true };
}

const screenDepths = (event) => [15, event.screen_depth_km].filter(Number.isFinite);

function screenLegend(event, { range: [top, bottom] }) {
  const name = (d) => `${d} km${d < top ? " is above" : d > bottom ? " is below" : ""}`;
  return screenDepths(event).map((depth) => ["╌", COLOURS.alert, name(depth)]);
}

function sectionChart(event, rungs, rivals, depth, from, to) {
  const [low, high] = [`${from}_km`, `${to}_km`];
  const breaks = (rung, last) => rung.valley !== last.valley || Number.isNaN(rung[low] + last[low]);
  const rings = runs(rungs, breaks)
    .filter(([first]) => Number.isFinite(first[low]))
    .map((run) => [
      ...run.map((rung) => [rung[low], rung.depth_km]),
      ...run.map((rung) => [rung[high], rung.depth_km]).reverse(),
    ]);
  const paint = (axes) => {
    // Valleys may overlap, and filling last hides the edges that lie inside.
    axes.lines(rings, { ...REGION, width: 2 * REGION.width });
    axes.lines(rings, { fill: REGION.fill });
    for (const screen of screenDepths(event)) axes.horizontal(screen, SCREEN);
    drawRivals(axes, rivals, high, "depth_km");
    axes.mark(0, event.depth_km, STAR);
  };
  const across = padded([0, ...rings.flat().map(([km]) => km)], 0.01, 0.15);
  return chart(
    `Depth section, ${from} to ${to}`,
    { x: { label: `km ${to}`, range: across }, y: depth },
    paint,
    [
      ["■", COLOURS.region, "hypocentral region"],
      ["★", COLOURS.alert, "best fit"],
    ],
  );
}

function profileChart(about, event, rungs, depth) {
  const { limit } = rungs[0];
  const valleys = runs(rungs, (rung, last) => rung.valley !== last.valley);
  const paint = (axes) => {
    axes.rectangle(axes.xs, [event.depth_min_km, event.depth_max_km], `${COLOURS.region}80`);
    axes.vertical(limit, DASHED);
    for (const screen of screenDepths(event)) axes.horizontal(screen, SCREEN);
    const curves = valleys.map((valley) => valley.map((rung) => [rung.misfit_rise, rung.depth_km]));
    axes.lines(curves, { stroke: COLOURS.edge, width: 1.8 });
    axes.mark(0, event.depth_km, STAR);
  };
  const x = {
    label: "likelihood-ratio statistic",
    range: padded([0, about.profileHeight * limit], 1),
  };
  return chart("Depth profile", { x, y: depth }, paint, [
    ["╎", COLOURS.soft, `${percent(event.confidence)} limit`],
    ...screenLegend(event, depth),
  ]);
}

function geometryFigure(data, event, rows) {
  const { picks } = data;
  const sites = runs(
    [...rows].sort((a, b) => picks.site[a] - picks.site[b]),
    (a, b) => picks.site[a] !== picks.site[b],
  );
  const stations = sites.map((own) => {
    const { site, latitude, longitude, distance_km, azimuth_deg } = record(picks, own[0]);
    const name = data.stations.name[site];
    const where = Number.isFinite(distance_km)
      ? `, ${kilometres(distance_km)} km at ${fixed(azimuth_deg, 0)}°`
      : "";
    const tip = () => [name + where, ...own.map((row) => pickWords(picks, row))].join("\n");
    return { name, latitude, longitude, used: own.some((row) => picks.used[row]), tip };
  });
  const used = stations.filter((station) => station.used);
  const epicentre = Number.isFinite(event.latitude) ? [event.latitude, event.longitude] : undefined;
  const overlay = (map) => {
    const rays = used.map((s) => [epicentre, [s.latitude, s.longitude]].map((p) => map.at(...p)));
    map.lines(rays, { stroke: `${COLOURS.station}${used.length > 50 ? 20 : 60}` });
    map.drawStations(stations);
    if (epicentre) map.mark(map.at(...epicentre), STAR);
  };
  const home = (used.length ? used : stations).map((s) => [s.latitude, s.longitude]);
  const map = new WorldMap(data, "Station geometry", home, overlay, epicentre);
  return figure("Station geometry", map, [
    ["▲", COLOURS.station, "used"],
    used.length < stations.length && ["△", COLOURS.soft, "not used"],
    epicentre && ["", "", `nearest ${kilometres(event.nearest_km)} km`],
  ]);
}

function pickWords(picks, row) {
  const residual = Number.isFinite(picks.residual_s[row])
    ? ` ${signed(picks.residual_s[row], 2)} s`
    : "";
  const reason = picks.reason[row] && `: ${picks.reason[row]}`;
  return (phaseUsed(picks, row) || picks.phase[row]) + residual + reason;
}

function residualChart(data, all) {
  const { picks, stations } = data;
  const rows = all.filter((row) => Number.isFinite(picks.residual_s[row]));
  const of = (column) => rows.map(cell(column));
  const paint = (axes) => {
    axes.horizontal(0, { stroke: COLOURS.soft });
    for (const row of rows) {
      const name = stations.name[picks.site[row]];
      axes.mark(picks.distance_km[row], picks.residual_s[row], {
        ...pickStyle(picks, row),
        tip: () => `${name} ${pickWords(picks, row)}`,
        choose: () => go("stations", name),
      });
    }
  };
  const x = { label: "distance (km)", range: padded([0, ...of(picks.distance_km)], 1, 0.04) };
  const y = { label: "residual (s)", range: residualRange(of(picks.residual_s), of(picks.used)) };
  return chart("Residuals", { x, y }, paint, pickLegend(data, rows, of(picks.residual_s), y.range));
}

/** The picks of one event or of one station: `lead` is the column that tells them apart. */
function pickTable({ picks, stations }, rows, lead) {
  const station = (row) => stations.name[picks.site[row]];
  const used = rows.filter((row) => picks.used[row]).length;
  const optional = (title, column) =>
    rows.some((row) => Number.isFinite(column[row]))
      ? [numberColumn(title, cell(column), 1, signed)]
      : [];
  const columns = [
    lead ?? textColumn("Station", station, (name) => link("stations", name)),
    textColumn("Phase", cell(picks.phase)),
    textColumn("Used as", (row) => phaseUsed(picks, row)),
    timeColumn("Time (UTC)", cell(picks.time), 22),
    numberColumn("Distance km", cell(picks.distance_km), 1),
    numberColumn("Azimuth", cell(picks.azimuth_deg), 0),
    numberColumn("Residual s", cell(picks.residual_s), 2, signed),
    ...(used < rows.length ? [textColumn("Why not used", cell(picks.reason))] : []),
    numberColumn("Error s", cell(picks.error_s), 2),
    numberColumn("Weight", cell(picks.weight), 2),
    ...optional("Back-azimuth residual", picks.backazimuth_residual_deg),
    ...optional("Slowness residual", picks.slowness_residual_s_deg),
  ];

  const table = new Table(columns, rows, { look: (row) => !picks.used[row] && "dim" });
  table.sortBy(columns[3]);
  const title = `Picks: ${count(used)} used of ${count(rows.length)}`;
  return box("section.card.picks", box("h3", title), table.element);
}
