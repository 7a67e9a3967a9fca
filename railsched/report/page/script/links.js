// Links on the graph: a bracket for a set that turns round, a bow for a connection, and trains that are coupled.

const [LINK_REACH, REACH_PER_TRACK, MOST_LEVELS] = [6, 3, 3];

// A link lapses with a run that is refused, but is still among the requests.
const isInForce = (link) => link.trains.every((train) => view.show !== "scheduled" || !train.refused);

// From the arrival to the departure. Trains that join or split count from the first in to the last out.
function linkTimes({ kind, trains: [one, other], positions: [i, j] }, which) {
  const [own, next] = [one.paths[which], other.paths[which]];
  if (!own || !next) return null;
  if (kind === "connection") return [own[2 * i], next[2 * j + 1]];
  return [Math.min(own[2 * i], next[2 * j]), Math.max(own[2 * i + 1], next[2 * j + 1])];
}

// The side of the station away from its trains: -1 for above and 1 for below. 0 if neither uses this line there.
function freeSide({ point, trains, positions }) {
  const neighbours = trains.flatMap((train, k) => [-1, 1].map((step) => train.points[positions[k] + step]));
  const neighbour = neighbours.find((other) => view.line.has(point, other));
  return neighbour ? view.line.rows.get(point) - view.line.rows.get(neighbour) : 0;
}

const linksShown = () => links.filter((link) => isInForce(link) && link.trains.some(isShown));

// A casing under the line of trains that run as one.
function drawCoupled(context, strength) {
  for (const { trains, coupled } of linksShown().filter((link) => link.coupled[0] < link.coupled[1])) {
    const times = trains[0].paths[view.show];
    if (!times || !trains[1].paths[view.show]) continue;
    if (times[2 * coupled[1]] < view.start || times[2 * coupled[0]] > view.end) continue;
    context.globalAlpha = Math.max(...trains.map(strength));
    for (const { first, rows } of view.line.staysOf(trains[0])) {
      const [from, to] = [Math.max(first, coupled[0]), Math.min(first + rows.length - 1, coupled[1])];
      const corners = cornersOf(times, from, rows.slice(from - first, Math.max(0, to - first + 1))).slice(
        times[2 * from] === times[2 * from + 1] ? 0 : 2,
      );
      strokeLine(context, corners, INK, 6);
      strokeLine(context, corners, "#fff", 4.4);
    }
  }
}

function drawLinks(context, strength) {
  for (const link of linksShown()) {
    const times = linkTimes(link, view.show);
    const side = times && Math.max(...times) >= view.start && Math.min(...times) <= view.end && freeSide(link);
    if (!side) continue;
    context.globalAlpha = Math.max(...link.trains.map(strength));
    const place = { left: xOf(times[0]), right: xOf(times[1]), y: yOf(link.point), side };
    const draw = { turnaround: drawBracket, connection: drawBow }[link.kind] ?? drawJoinOrSplit;
    const width = link === view.chosen ? 3 : 1.6;
    drawn.boxes.push({ thing: link, box: draw(context, link, place, width, times[1] - times[0] < link.needs) });
  }
}

// These three return the box in which the pointer finds the link.
function drawBracket(context, { trains: [train], positions }, { left, right, y, side }, width) {
  const level = Math.min(train.tracks[view.show]?.[positions[0]] || 1, MOST_LEVELS) - 1;
  const out = y + side * (LINK_REACH + REACH_PER_TRACK * level);
  strokeLine(context, [left, y, left, out, right, out, right, y], train.kind.colour, width);
  return [left, out - 1, right, out + 1];
}

function drawBow(context, link, { left, right, y, side }, width, isBroken) {
  const [middle, top] = [(left + right) / 2, y - side * 1.4 * LINK_REACH];
  context.beginPath();
  context.ellipse(middle, y, Math.abs(right - left) / 2, Math.abs(top - y), 0, 0, Math.PI, side > 0);
  Object.assign(context, { strokeStyle: isBroken ? FAULT : INK, lineWidth: 0.65 * width });
  context.stroke();
  if (!isBroken) fillBox(context, [right - 2, y - 2, right + 2, y + 2], INK);
  else for (const up of [-4, 4]) strokeLine(context, [right - 4, y + up, right + 4, y - up], FAULT, 2);
  return [Math.min(left, right), top - 1, Math.max(left, right), top + 1];
}

// A triangle that points from the two trains to the one.
function drawJoinOrSplit(context, { kind, trains: [train] }, { left, right, y }, width) {
  const [x, tip] = kind === "join" ? [right, 4.5] : [left, -4.5];
  strokeLine(context, [left, y, right, y], train.kind.colour, width);
  strokeLine(context, [x + tip, y, x - tip, y - 4.5, x - tip, y + 4.5, x + tip, y], INK, width + 0.6);
  context.fillStyle = "#fff";
  context.fill();
  return [x - 4, y - 4, x + 4, y + 4];
}

// The runs that share a train's track at a point of its route, from the first of them in to the last out.
function holdOf(train, position, which) {
  const calls = [[train, position]];
  for (const [own, at] of calls) {
    for (const { kind, trains, positions, coupled } of own.links) {
      const k = trains.indexOf(own);
      const [offset, other] = [at - positions[k], trains[1 - k]];
      const isThere = coupled[0] <= positions[0] + offset && positions[0] + offset <= coupled[1];
      const call = [other, positions[1 - k] + offset];
      const isNew = !calls.some(([known, place]) => known === other && place === call[1]);
      if (kind !== "connection" && isThere && isNew && other.tracks[which]?.[call[1]] === train.tracks[which][position])
        calls.push(call);
    }
  }
  const times = calls.flatMap(([own, at]) => own.paths[which].slice(2 * at, 2 * at + 2));
  return { trains: calls.map(([own]) => own), start: Math.min(...times), end: Math.max(...times) };
}
