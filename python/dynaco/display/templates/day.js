const byId = (id) => document.getElementById(id);
const day = JSON.parse(byId("data").textContent);
const [opens, closes] = day.hours;
const span = closes - opens || 1;
const orders = day.orders.map(([name, place, release, cancelled]) => ({ name, place, release, cancelled, stops: [] }));
const vans = day.vans.map(([name, home, end, stops], index) => ({
  name,
  home,
  end,
  number: index + 1,
  colour: day.colours[index % day.colours.length],
  breakdowns: day.breakdowns[index],
  stops: stops.map(([order, place, setOff, arrival, start, end, late, load, kind, failed]) =>
    ({ order, place, setOff, arrival, start, end, late, load, kind, failed })),
}));
for (const stop of vans.flatMap((van) => van.stops).sort((a, b) => a.end - b.end)) orders[stop.order]?.stops.push(stop);
const plans = day.plans.map(([time, length, changes, waiting]) => ({ time, length, changes, waiting: new Map(waiting) }));
// Orders with high trails leave, so the shades span only the trails of those that wait.
const highestTrail = plans.flatMap((plan) => [...plan.waiting.values()]).reduce((most, trail) => Math.max(most, trail), 0.01);
const leftOut = new Set(day.unassigned);

function clock(time) {
  if (!day.minute) return String(Number(time.toPrecision(4)));
  const minutes = Math.floor(time / day.minute + 1e-6);
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

// Returns at most six round times within the day.
function ticks() {
  const power = 10 ** Math.floor(Math.log10(span / 6));
  const byClock = day.minute ? [1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720].map((minutes) => minutes * day.minute) : [];
  const step = [...byClock, ...[1, 2, 5, 10].map((factor) => factor * power)].find((each) => span / each < 6);
  const first = Math.ceil(opens / step - 1e-9);
  return Array.from({ length: Math.floor(closes / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Returns each van's route under a plan, with the time at which the van got it.
function routesOf(plan) {
  const routes = new Map();
  for (const each of plans) {
    for (const [van, visits] of each.changes) routes.set(van, { visits, since: each.time });
    if (each === plan) return routes;
  }
}

const lastStop = (order, time) => order.stops.findLast((stop) => stop.end <= time);
const isKnown = (order, time) => order.release <= time && !(order.cancelled !== null && order.cancelled <= time);
const isServed = (order, time) => order.stops.some((stop) => stop.end <= time && stop.place === order.place && !stop.failed && stop.kind !== "transfer");
const isBroken = (van, time) => van.breakdowns.some(([from, until]) => from <= time && time < (until ?? Infinity));
const backAt = ({ stops }) => (stops.at(-1).kind === "end" || !day.live ? stops.at(-1).end : Infinity);
const isOut = (van, time) => van.stops.length > 0 && van.stops[0].setOff <= time && time < backAt(van) && !isBroken(van, time);

function stateOf(index, time, plan, planned) {
  const order = orders[index];
  if (!isKnown(order, time)) return "unknown";
  if (isServed(order, time)) return lastStop(order, time).late ? "served late" : "served";
  if (lastStop(order, time)?.failed) return "failed";
  if (plan === plans.at(-1) && leftOut.has(index)) return "left-out";
  if (planned.has(index) || order.stops.some((stop) => stop.setOff <= time)) return "planned-order";
  return plan.waiting.has(index) ? "waiting" : "new";
}

// Returns the points of a leg: along its streets if they are known, and else straight.
const way = (from, to) => day.streets[`${from} ${to}`] ?? [day.points[from], day.points[to]].filter(Boolean);
const ways = (places) => places.slice(1).flatMap((place, index) => way(places[index], place));
const line = (along) => (along.length > 1 ? `M${along.join("L")}` : "");

// Splits a line at a share of its length. Both parts hold the point between them.
function cut(along, share) {
  const gaps = along.slice(1).map(([x, y], index) => Math.hypot(x - along[index][0], y - along[index][1]));
  let left = share * gaps.reduce((sum, gap) => sum + gap, 0);
  for (const [index, gap] of gaps.entries()) {
    if (left < gap) {
      const point = along[index].map((start, axis) => start + (left / gap) * (along[index + 1][axis] - start));
      return [[...along.slice(0, index + 1), point], [point, ...along.slice(index + 1)]];
    }
    left -= gap;
  }
  return [along, []];
}

// Returns the function that draws a moment.
function makeMap(map) {
  const { points } = day;
  const all = [...points.filter(Boolean), ...Object.values(day.streets).flat()];
  const [width, height] = [0, 1].map((axis) => all.reduce((most, point) => Math.max(most, point[axis]), 0));
  map.setAttribute("viewBox", `-40 -40 ${width + 80} ${height + 80}`);
  const spare = add(map, "path", { class: "planned", stroke: "#999" });
  const paths = vans.map(({ colour }) => ["planned", "driven"].map((kind) => add(map, "path", { class: kind, stroke: colour })));
  const r = Math.max(2, Math.min(9, 110 / Math.sqrt(Math.max(orders.length, 1))));
  const sharing = new Map();
  const dots = orders.map(({ name, place }) => {
    if (!points[place]) return null;
    // Orders at one address lie on a spiral around it, so that none hides another.
    const turn = sharing.get(place) ?? 0;
    sharing.set(place, turn + 1);
    const [cx, cy] = [Math.cos, Math.sin].map((part, axis) => points[place][axis] + 1.4 * r * Math.sqrt(turn) * part(2.4 * turn));
    const dot = add(map, "circle", { cx, cy, r });
    add(dot, "title", {}, name === day.names[place] ? name : `${name} at ${day.names[place]}`);
    return dot;
  });
  for (const depot of day.depots.filter((place) => points[place])) {
    const [x, y] = points[depot];
    add(add(map, "rect", { x: x - 13, y: y - 13, width: 26, height: 26 }), "title", {}, day.names[depot]);
  }
  const markers = vans.map(({ colour, number, name }) => {
    const marker = add(map, "g", { class: "van" });
    add(marker, "rect", { x: -21, y: -17, width: 42, height: 34, rx: 9, fill: colour });
    add(marker, "text", {}, number);
    add(marker, "title", {}, name);
    return marker;
  });

  function drawVan(van, index, time, route) {
    const begun = van.stops.filter((stop) => stop.setOff <= time);
    const places = [van.home, ...begun.map((stop) => stop.place)];
    const leg = begun.at(-1);
    const share = leg && time < leg.arrival ? (time - leg.setOff) / (leg.arrival - leg.setOff) : 1;
    const [behind, before] = cut(way(places.at(-2) ?? van.home, places.at(-1)), share);
    const trail = [...ways(places.slice(0, -1)), ...behind];
    const isBegun = ([order, place]) =>
      begun.some((stop) => stop.order === order && stop.place === place && (stop.setOff >= route.since || !stop.failed));
    const isOpen = ([order]) => order === null || isKnown(orders[order], time);
    const ahead = (route?.visits ?? []).filter((visit) => !isBegun(visit) && isOpen(visit)).map(([, place]) => place);
    const rest = [...before, ...ways([places.at(-1), ...ahead, ...(van.end === null ? [] : [van.end])])];
    const broken = isBroken(van, time);
    paths[index][0].setAttribute("d", (isOut(van, time) || ahead.length) && !broken ? line(rest) : "");
    paths[index][1].setAttribute("d", line(trail));
    markers[index].setAttribute("class", broken ? "van broken" : "van");
    if (trail.length) markers[index].setAttribute("transform", `translate(${trail.at(-1)})`);
    markers[index].style.display = (isOut(van, time) || broken) && trail.length ? "" : "none";
  }

  return (time, plan) => {
    const routes = routesOf(plan);
    vans.forEach((van, index) => drawVan(van, index, time, routes.get(index)));
    // A plan may give orders to a van that in the end never leaves.
    const unused = [...routes].filter(([van, { visits }]) => van >= vans.length && visits.length);
    const home = vans[0]?.end === null ? [] : [day.depots[0]];
    spare.setAttribute("d", unused.map(([, { visits }]) => line(ways([day.depots[0], ...visits.map(([, place]) => place), ...home]))).join(""));
    const planned = new Set([...routes.values()].flatMap(({ visits }) => visits.map(([order]) => order)));
    dots.forEach((dot, index) => {
      dot?.setAttribute("class", `order ${stateOf(index, time, plan, planned)}`);
      dot?.style.setProperty("--shade", (plan.waiting.get(index) ?? 0) / highestTrail);
    });
  };
}

function makeTimelines(timelines) {
  const percent = (length) => `${(100 * length) / span}%`;
  timelines.classList.toggle("many", vans.length > 20);
  for (const { name, number, colour, stops, breakdowns } of vans) {
    add(timelines, "span", {}, name.endsWith(` ${number}`) ? name : `${number} · ${name}`);
    const track = add(timelines, "div", { class: "track" });
    const bar = (kind, from, to, title) =>
      add(track, "div", { class: kind, title, style: `left:${percent(Math.min(from, closes) - opens)};width:${percent(Math.max(Math.min(to, closes) - from, 0))};--colour:${colour}` });
    if (stops.length) bar("out", stops[0].setOff, stops.at(-1).end, "waiting");
    for (const [from, until] of breakdowns) bar("breakdown", from, until ?? closes, `broke down at ${clock(from)}`);
    for (const { order, place, setOff, arrival, start, end, late, load, kind, failed } of stops) {
      const what = `${orders[order]?.name ?? kind} at ${day.names[place]}, ${clock(start)} to ${clock(end)}`;
      bar("drive", setOff, arrival, `to ${day.names[place]}, ${clock(setOff)} to ${clock(arrival)}`);
      if (order !== null) bar("service", start, end, `${what}, load ${load}`);
      else if (end > start) bar("rest", start, end, what);
      if (failed) bar("mark failure", end, end, `${what}: failed`).textContent = "✕";
      else if (late) bar("mark lateness", start, start, `${what}: late by ${clock(late)}`).textContent = "▼";
    }
    for (const wave of day.waves) bar("wave", wave, wave, `the wave of ${clock(wave)}`);
    track.onclick = ({ clientX }) => {
      const { left, width } = track.getBoundingClientRect();
      seek(opens + (span * (clientX - left)) / width);
    };
  }
  add(timelines, "span");
  const axis = add(timelines, "div", { id: "axis" });
  for (const tick of ticks()) {
    add(axis, "span", { class: tick > closes - span / 20 ? "last" : "", style: `left:${percent(tick - opens)}` }, clock(tick));
  }
  return (time) => timelines.style.setProperty("--now", percent(time - opens));
}

const views = [makeTimelines(byId("timelines")), ...(day.points ? [makeMap(byId("map"))] : [])];
let now = opens;
let frame = null;

function show(time) {
  now = Math.min(Math.max(time, opens), closes);
  const plan = plans.findLast((each) => each.time <= now) ?? plans[0];
  for (const view of views) view(now, plan);
  const count = (test) => orders.filter(test).length;
  const [known, served] = [count((order) => order.release <= now), count((order) => isServed(order, now))];
  const failed = count((order) => lastStop(order, now)?.failed);
  const out = vans.filter((van) => isOut(van, now)).length;
  byId("slider").value = (1000 * (now - opens)) / span;
  byId("status").textContent = [
    clock(now),
    `${known} of ${orders.length} orders known, ${served} served${failed ? `, ${failed} failed` : ""}`,
    `${out} ${out === 1 ? "van" : "vans"} out`,
    ...(plan.length === null ? [] : [`planned length ${Number(plan.length.toPrecision(6))}`]),
  ].join(" · ");
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  byId("play").textContent = "Play";
}

function seek(time) {
  pause();
  show(time);
}

function toggle() {
  if (frame !== null) return pause();
  if (now >= closes) show(opens);
  byId("play").textContent = "Pause";
  let last;
  frame = requestAnimationFrame(function tick(stamp) {
    // The speed is the number of seconds that the whole day takes.
    show(now + (span * Math.min(stamp - (last ?? stamp), 200)) / 1000 / byId("speed").value);
    last = stamp;
    if (now < closes) frame = requestAnimationFrame(tick);
    else pause();
  });
}

byId("play").onclick = toggle;
byId("slider").oninput = ({ target }) => seek(opens + (span * target.value) / 1000);
addEventListener("keydown", (event) => {
  if (event.target === byId("speed") || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key === " ") toggle();
  else if (event.key === "ArrowRight") seek(plans.find((plan) => plan.time > now)?.time ?? closes);
  else if (event.key === "ArrowLeft") seek(plans.findLast((plan) => plan.time < now)?.time ?? opens);
  else return;
  event.preventDefault();
});
show(opens);
