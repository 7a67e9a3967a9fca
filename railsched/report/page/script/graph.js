// The train graph itself. Drawing it also notes where everything is, for the pointer.

const MOST_LABELLED = 220;
const MOST_BOLD = 150;
const DIMMED = 0.3;

// As last drawn: `boxes` has the closures, waits, links and markers, and `paths` the trains.
const drawn = { boxes: [], paths: [] };

function drawGraph() {
  const context = freshContext(byId("plot"), frame.height);
  const [focus, { waits, markers }] = [trainsInFocus(), marked()];
  const strength = (train) => (!focus.length || focus.includes(train) ? 1 : DIMMED);
  drawn.boxes = [];
  drawn.paths = pathsInView(view.show).sort((one, other) => strength(one.train) - strength(other.train));
  const isDense = drawn.paths.length > MOST_BOLD;
  drawDistanceAxis(context);
  withinTimes(context, () => {
    drawRules(context);
    if (view.layers.closures) closures.forEach((closure) => drawClosure(context, closure));
    for (const path of drawn.paths) {
      context.globalAlpha = 0.17 * strength(path.train);
      if (view.layers.blocking || focus.includes(path.train)) drawBlocking(context, path);
    }
    if (view.show !== "requested") drawRequests(context, focus, view.layers.ghosts && !isDense);
    drawCoupled(context, strength);
    for (const wait of waits) drawWait(context, wait, strength(wait.train), isDense ? 2 : 4);
    for (const { train, corners } of drawn.paths) {
      context.globalAlpha = strength(train);
      // Lines of one device pixel are many times quicker to draw than wider ones.
      drawPath(context, train, corners, focus.includes(train) ? 2.6 : isDense ? 1 / devicePixelRatio : 1.6);
    }
    drawLinks(context, strength);
    context.globalAlpha = 1;
    drawMarkers(context, markers);
    drawNames(context, focus);
  });
}

const isDrawnAsRefused = (train) => train.refused && view.show === "scheduled";

// A refused run is dotted. A fixed run is bold, with black squares at its ends in view, and a kept run has white ones.
function drawPath(context, train, corners, width) {
  if (isDrawnAsRefused(train)) {
    context.setLineDash([2, 3]);
    strokeLine(context, corners, train.kind.colour, width + 0.8);
    return context.setLineDash([]);
  }
  const isFixed = train.mark === "fixed";
  strokeLine(context, corners, train.kind.colour, isFixed ? width + 1.4 : width);
  if (!isFixed && (train.mark !== "kept" || view.show === "requested")) return;
  for (const [x, y] of endsInView(corners)) {
    fillBox(context, [x - 3, y - 3, x + 3, y + 3], INK);
    if (!isFixed) fillBox(context, [x - 2, y - 2, x + 2, y + 2], "#fff");
  }
}

function endsInView(corners) {
  return [corners[0], corners.at(-2)].map((end) => {
    const x = clamp(end, frame.left + 3, frame.right - 3);
    const after = corners.findIndex((own, k) => k > 0 && k % 2 === 0 && own >= x);
    const [x0, y0, x1, y1] = corners.slice(after < 0 ? -4 : after - 2);
    return [x, y0 + (y1 - y0) * clamp((x - x0) / (x1 - x0) || 0, 0, 1)];
  });
}

// Of a path over these rows, from the position `first` on its route to its arrival at the last of them.
function cornersOf(times, first, rows) {
  const corners = [];
  rows.forEach((row, i) => {
    const [arrives, leaves] = [times[2 * (first + i)], times[2 * (first + i) + 1]];
    corners.push(xOf(arrives), frame.rowY[row]);
    if (leaves !== arrives && i + 1 < rows.length) corners.push(xOf(leaves), frame.rowY[row]);
  });
  return corners;
}

function pathsInView(which) {
  const found = [];
  for (const stay of view.line.contents.stays) {
    const { train, first, rows } = stay;
    const times = train.paths[which];
    if (!times || !isShown(train) || times[2 * first] > view.end || times[2 * (first + rows.length) - 1] < view.start)
      continue;
    found.push({ ...stay, times, corners: cornersOf(times, first, rows) });
  }
  return found;
}

function drawRules(context) {
  const { line } = view;
  line.tracks.forEach((tracks, row) => {
    if (tracks > 1) fillBox(context, [frame.left, frame.rowY[row], frame.right, frame.rowY[row + 1]], WASH);
  });
  for (const { time } of axisTicks()) {
    strokeLine(context, [crisp(xOf(time)), 0, crisp(xOf(time)), frame.height], time % DAY ? FAINT : RULE);
  }
  line.points.forEach((point, row) => {
    const y = crisp(frame.rowY[row] - 0.5);
    context.setLineDash(point.tracks > 1 ? [] : [1, 3]);
    strokeLine(context, [frame.left, y, frame.right, y], point.tracks > 1 ? "#ccd2d8" : RULE);
  });
  context.setLineDash([]);
}

function drawClosure(context, closure) {
  if (closure.end < view.start || closure.start > view.end) return;
  const [left, right] = [Math.max(xOf(closure.start), 0), Math.min(xOf(closure.end), frame.width)];
  closure.points.slice(1).forEach((point, i) => {
    if (!view.line.has(closure.points[i], point)) return;
    const [top, bottom] = [yOf(closure.points[i]), yOf(point)].sort((one, other) => one - other);
    fillBox(context, [left, top, right, bottom], closedPattern(context));
    drawn.boxes.push({ thing: closure, box: [left, top, right, bottom] });
  });
}

function closedPattern(context) {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 }).getContext("2d");
  fillBox(tile, [0, 0, 8, 8], "#5f6b7722");
  strokeLine(tile, [0, 8, 8, 0], "#5f6b7799");
  return context.createPattern(tile.canvas, "repeat");
}

// A box for each block section, from when the train enters until the margin after it leaves.
function drawBlocking(context, { train, first, rows, times }) {
  for (const [start, end, margin] of train.passages) {
    const own = rows.slice(Math.max(0, start - first), Math.max(0, end - first + 1));
    const [left, right] = [xOf(times[2 * start + 1]), xOf(times[2 * end] + margin)];
    if (own.length < 2 || right < frame.left || left > frame.right) continue;
    fillBox(context, [left, frame.rowY[Math.min(...own)], right, frame.rowY[Math.max(...own)]], train.kind.colour);
  }
}

function drawRequests(context, focus, ofEveryTrain) {
  if (!focus.length && !ofEveryTrain) return;
  context.setLineDash([4, 3]);
  for (const { train, corners } of pathsInView("requested")) {
    const isInFocus = focus.includes(train);
    if (train.paths.requested === train.paths[view.show] || (focus.length && !isInFocus)) continue;
    context.globalAlpha = isInFocus ? 0.9 : 0.45;
    strokeLine(context, corners, train.kind.colour);
  }
  context.setLineDash([]);
}

function drawWait(context, wait, strength, reach) {
  if (wait.leaves < view.start || wait.time > view.end) return;
  const [left, right, y] = [xOf(wait.time), xOf(wait.leaves), yOf(wait.point)];
  const widening = Math.max(0, (reach + 1 - (right - left)) / 2);
  const box = [left - widening, y - reach, right + widening, y + reach];
  context.globalAlpha = 0.55 * strength;
  fillBox(context, box, wait.train.kind.colour);
  drawn.boxes.push({ thing: wait, box });
  if (wait === view.chosen) {
    Object.assign(context, { globalAlpha: 1, strokeStyle: INK, lineWidth: 1.5 });
    context.strokeRect(box[0] - 2, box[1] - 2, box[2] - box[0] + 4, box[3] - box[1] + 4);
  }
}

function drawMarkers(context, markers) {
  const inView = markers.filter((marker) => marker.time >= view.start && marker.time <= view.end);
  for (const marker of inView) {
    const [x, y] = [xOf(marker.time), yOf(marker.point) + marker.part * (yOf(marker.ahead) - yOf(marker.point))];
    const isFault = marker.type === "fault";
    const reach = marker === view.chosen ? 10 : inView.length > 600 ? 2 : inView.length > 150 ? 4 : isFault ? 8 : 5.5;
    if (reach === 2) fillBox(context, [x - 1.5, y - 1.5, x + 1.5, y + 1.5], isFault ? FAULT : INK);
    else {
      strokeLine(
        context,
        [x - reach, y, x, y - reach, x + reach, y, x, y + reach, x - reach, y],
        isFault ? "#fff" : INK,
        2,
      );
      context.fillStyle = isFault ? FAULT : CONFLICT;
      context.fill();
    }
    drawn.boxes.push({ thing: marker, box: [x - reach, y - reach, x + reach, y + reach] });
  }
}

// Trains in focus are named first. Where there are too many to read, only they are.
function drawNames(context, focus) {
  const isFew = drawn.paths.length <= MOST_LABELLED;
  const paths = drawn.paths.filter(({ train }) => (focus.length ? focus.includes(train) : isFew));
  const labeller = new Labeller(frame.left, frame.right, frame.height);
  paths.forEach(({ corners }, i) => labeller.addLine(corners, i + 1));
  for (const { thing, box } of drawn.boxes) if (thing.trains) labeller.take(box);
  const size = focus.length ? 13 : 11;
  context.font = font(size, focus.length ? 700 : 400);
  paths.forEach(({ train, corners }, i) => {
    const text = fitText(context, train.name, 110);
    const found = labeller.place(corners, i + 1, context.measureText(text).width + 2, size);
    if (!found) return;
    context.save();
    context.translate(found.x, found.y);
    context.rotate(found.angle);
    Object.assign(context, {
      textAlign: "center",
      fillStyle: INK,
      strokeStyle: "#fff",
      lineWidth: 3,
      lineJoin: "round",
    });
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
  });
}
