// The data that graph_data.py wrote, as objects that refer to each other. Times are seconds.

const data = JSON.parse(document.getElementById("graph-data").textContent);

const classes = data.classes.map(([name, colour]) => ({ name, colour }));
const STRAY = { name: "not requested, or off its route", colour: "#1d2630" };

// A halt has no tracks.
const points = data.points.map(([name, km, tracks, loop]) => ({ name, km, tracks, loop }));

// A path has the arrival at the i-th point of its route at 2i, and the departure at 2i + 1.
function pathFrom(steps) {
  let time = 0;
  return steps && steps.map((step) => (time += step));
}

const trains = data.trains.map((train) => {
  const kind = classes[train.kind] ?? STRAY;
  const scheduled = pathFrom(train.scheduled);
  const requested = kind === STRAY ? undefined : (pathFrom(train.requested) ?? scheduled);
  const route = data.routes[train.route];
  return {
    type: "train",
    name: train.name,
    label: train.label,
    kind,
    points: route.points.map((number) => points[number]),
    passages: route.passages,
    paths: { scheduled, requested, rule: pathFrom(train.rule) },
    tracks: { scheduled: train.tracks, rule: train.ruleTracks },
    // A refused run has no tracks, and its scheduled path is the one that it requested.
    refused: train.refused,
    mark: train.mark,
    notes: train.notes ?? [],
    links: [],
  };
});

trains.forEach((train, number) => {
  train.waits = (data.trains[number].waits ?? []).map(([position, seconds, time, other, text, needs, dueIn]) => {
    const [point, ahead] = train.points.slice(position, position + 2);
    const leaves = train.paths.scheduled[2 * position + 1];
    return {
      type: "wait",
      train,
      position,
      point,
      ahead,
      seconds,
      time,
      leaves,
      other: trains[other],
      text,
      needs,
      dueIn,
    };
  });
});

trains.forEach((train, number) => {
  train.inItsWay = (data.trains[number].inItsWay ?? []).map((other) => trains[other]);
});

// `coupled` has the first and the last position, on the first train's route, at which the two are together.
const links = data.links.map(([kind, numbers, positions, coupled, needs, text]) => {
  const linked = numbers.map((number) => trains[number]);
  const [point, time] = [linked[0].points[positions[0]], linked[0].paths.scheduled[2 * positions[0]]];
  const link = { type: "link", kind, trains: linked, positions, coupled, needs, text, point, ahead: point, time };
  linked.forEach((train) => train.links.push(link));
  return link;
});

const byTime = (one, other) => one.time - other.time;
const waits = trains.flatMap((train) => train.waits).sort(byTime);

function markersFrom(type, rows) {
  const markers = rows.map(([time, behind, ahead, part, kind, place, start, end, involved, text]) => ({
    type,
    time,
    part,
    kind,
    place,
    start,
    end,
    text,
    point: points[behind],
    ahead: points[ahead],
    trains: involved.map((number) => trains[number]),
  }));
  return markers.sort(byTime);
}

const conflicts = markersFrom("conflict", data.conflicts);
const faults = markersFrom("fault", data.faults);

const closures = data.closures.map(([numbers, start, end]) => {
  return { type: "closure", points: numbers.map((number) => points[number]), start, end };
});

// A chain of sections, drawn from top to bottom. Rows count its points.
class Line {
  constructor(line) {
    Object.assign(this, line);
    this.points = line.points.map((number) => points[number]);
    this.rows = new Map(this.points.map((point, row) => [point, row]));
  }

  has(one, other) {
    return Math.abs(this.rows.get(one) - this.rows.get(other)) === 1;
  }

  // Whether a wait, a conflict or a fault is on this line.
  holds(thing) {
    return thing.point === thing.ahead ? this.rows.has(thing.point) : this.has(thing.point, thing.ahead);
  }

  // Each unbroken stay of a train on this line: from which position on its route, and over which rows.
  staysOf(train) {
    const stays = [];
    let stay = null;
    for (let i = 0; i + 1 < train.points.length; i++) {
      if (!this.has(train.points[i], train.points[i + 1])) stay = null;
      else if (stay) stay.rows.push(this.rows.get(train.points[i + 1]));
      else stays.push((stay = { train, first: i, rows: [i, i + 1].map((at) => this.rows.get(train.points[at])) }));
    }
    return stays;
  }

  get contents() {
    if (this.found) return this.found;
    const here = (things) => things.filter((thing) => this.holds(thing));
    const stays = trains.flatMap((train) => this.staysOf(train));
    const kinds = new Set(stays.map(({ train }) => train.kind));
    return (this.found = {
      stays,
      classes: kinds,
      waits: here(waits),
      conflicts: here(conflicts),
      faults: here(faults),
    });
  }
}

const ownLines = data.lines.map((line) => new Line(line));
const lines = [...ownLines, ...data.throughRoutes.map((line) => new Line(line))];
