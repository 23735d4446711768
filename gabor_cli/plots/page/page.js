// A place in a panel is {x, y}: fractions of the whole axes, from the lower left. A span is {x: [low, high], y: [...]}.
const element = (id) => document.getElementById(id);
const picture = JSON.parse(element("picture").textContent);
const { rows, columns, names, scale, colourAxis, palette } = picture;
const canvas = element("plane"), pen = canvas.getContext("2d");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const between = ([low, high], fraction) => low + fraction * (high - low);
const within = ([low, high], value) => (value - low) / (high - low);
const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

// Undoes _packed in document.py.
async function unpacked({ low, step, data }) {
  const stream = new Blob([bytesOf(data)]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer()), steps = new Uint16Array(bytes.length / 2);
  for (let cell = 0; cell < steps.length; cell++) {
    steps[cell] = (steps[cell - 1] ?? 0) + bytes[cell] + 256 * bytes[steps.length + cell] - 128;
  }
  return { steps, at: (cell) => low + step * steps[cell] };
}
const levels = await unpacked(picture.levels);
const phases = picture.phases && (await unpacked(picture.phases));

let view = { x: [0, 1], y: [0, 1] }, box = null;
let pointer = null, anchor = null; // places with their panel; a box or a pan starts at the anchor
let frames = []; // each panel's rectangle on the canvas, and its image
let player = null; // the audio that was played last

// ---- Axes

function valueAt({ readings }, fraction) {
  const place = fraction * (readings.length - 1), index = clamp(Math.floor(place), 0, readings.length - 2);
  return between(readings.slice(index), place - index);
}

function fractionOf({ readings }, value) {
  const sign = Math.sign(readings.at(-1) - readings[0]);
  const index = clamp(readings.findLastIndex((own) => sign * own <= sign * value), 0, readings.length - 2);
  return (index + within(readings.slice(index), value)) / (readings.length - 1);
}

const rounded = (value, step) => value.toFixed(clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 20));

// Round values in view along "x" or "y", about `most` at most, each with its fraction and its text.
function ticks(along, most) {
  const axis = picture[along];
  const [low, high] = view[along].map((end) => valueAt(axis, end) / axis.unitSize).sort((a, b) => a - b);
  const tick = (value, text) => ({ fraction: fractionOf(axis, value * axis.unitSize), text });
  const whole = (from, to) => Array.from({ length: Math.floor(to) - Math.ceil(from) + 1 }, (_, i) => Math.ceil(from) + i);
  const isUneven = valueAt(axis, between(view[along], 0.5)) / axis.unitSize < between([low, high], 0.3);
  if (isUneven) {
    const decades = whole(Math.log10(Math.max(low, high / 1e9)) - 1, Math.log10(high));
    const hasRoom = (a, b) => Math.abs(a.fraction - b.fraction) * most > (view[along][1] - view[along][0]) / 2;
    const kept = [];
    for (const value of [1, 2, 5].flatMap((size) => decades.map((power) => +`${size}e${power}`).reverse())) {
      const own = tick(value, `${value}`);
      if (low <= value && value <= high && kept.every((other) => hasRoom(own, other))) kept.push(own);
    }
    return kept;
  }
  const least = (high - low) / Math.max(most, 2), power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((size) => size * power >= least);
  return whole(low / step, high / step).map((count) => tick(count * step, rounded(count * step, step)));
}

// How much the value changes over a 500th of the view, which is all that a hand can point at.
function precision(along, fraction) {
  const near = fraction + (view[along][1] - view[along][0]) / 500;
  return Math.abs(valueAt(picture[along], near) - valueAt(picture[along], fraction)) || 1;
}

// ---- The picture

// The cells [first, stop) that one of so many pixels shows, of a span of so many cells.
function cellsOf(pixel, pixels, span, cells) {
  const [first, stop] = [pixel, pixel + 1].map((edge) => Math.round(between(span, edge / pixels) * cells));
  const centre = Math.floor(between(span, (pixel + 0.5) / pixels) * cells);
  return first < stop ? [first, stop] : [centre, centre + 1];
}

// A pixel shows its highest level, so that a click or a tone stays visible from afar.
function loudest(panel, ownRows, ownColumns) {
  let best = (panel * rows + ownRows[0]) * columns + ownColumns[0];
  for (let row = ownRows[0]; row < ownRows[1]; row++) {
    const start = (panel * rows + row) * columns;
    for (let cell = start + ownColumns[0]; cell < start + ownColumns[1]; cell++) {
      if (levels.steps[cell] > levels.steps[best]) best = cell;
    }
  }
  return best;
}

function imageOf(panel, width, height) {
  const image = new ImageData(width, height), white = [255, 255, 255];
  const across = Array.from({ length: width }, (_, x) => cellsOf(x, width, view.x, columns));
  const shadesPerUnit = 255 / (colourAxis.high - colourAxis.low);
  image.data.fill(255);
  for (let y = 0, byte = 0; y < height; y++) {
    const ownRows = cellsOf(height - 1 - y, height, view.y, rows);
    for (const ownColumns of across) {
      const cell = loudest(panel, ownRows, ownColumns);
      const shade = Math.round(((phases ?? levels).at(cell) - colourAxis.low) * shadesPerUnit);
      const colour = phases && !levels.steps[cell] ? white : palette[Math.min(shade, 255)];
      for (let part = 0; part < 3; part++) image.data[byte + part] = colour[part];
      byte += 4;
    }
  }
  return image;
}

// Fits the panels to the canvas, and computes their images for the view.
function layOut() {
  const ratio = devicePixelRatio, heading = 22, footing = 40;
  canvas.width = canvas.clientWidth * ratio;
  canvas.height = canvas.clientHeight * ratio;
  pen.scale(ratio, ratio);
  pen.font = "13px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const height = Math.max(Math.floor((canvas.clientHeight - footing) / names.length) - heading, 1);
  const left = 12 + Math.ceil(Math.max(32, ...ticks("y", height / 36).map(({ text }) => pen.measureText(text).width)));
  const width = Math.max(canvas.clientWidth - left - 12, 1);
  frames = names.map((_, panel) => {
    const image = imageOf(panel, Math.round(width * ratio), Math.round(height * ratio));
    return { left, top: heading + panel * (height + heading), width, height, image };
  });
  draw();
}

const pixelX = (frame, x) => frame.left + within(view.x, x) * frame.width;
const pixelY = (frame, y) => frame.top + (1 - within(view.y, y)) * frame.height;

function write(text, x, y, align) {
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

// The outline of a span, which shows on any colour.
function outline(frame, { x, y }, opacity = 1) {
  const [left, right] = x.map((end) => pixelX(frame, end)), [bottom, top] = y.map((end) => pixelY(frame, end));
  pen.save();
  pen.beginPath();
  pen.rect(frame.left, frame.top, frame.width, frame.height);
  pen.clip();
  pen.globalAlpha = opacity;
  for (const [strokeStyle, lineWidth] of [["#0008", 3], ["#fff", 1]]) {
    Object.assign(pen, { strokeStyle, lineWidth }).strokeRect(left, top, right - left, bottom - top);
  }
  pen.restore();
}

function draw() {
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  frames.forEach((frame, panel) => {
    pen.putImageData(frame.image, Math.round(frame.left * devicePixelRatio), Math.round(frame.top * devicePixelRatio));
    write(`${picture.y.label}    ${names[panel]}`, 2, frame.top - 12, "left");
    for (const { fraction, text } of ticks("y", frame.height / 36)) {
      pen.fillRect(frame.left - 4, pixelY(frame, fraction) - 0.5, 4, 1);
      write(text, frame.left - 7, pixelY(frame, fraction), "right");
    }
    if (box) outline(frame, box);
    if (pointer?.panel === panel) outline(frame, { x: [pointer.x, pointer.x], y: [0, 1] }, 0.25);
    if (pointer?.panel === panel) outline(frame, { x: [0, 1], y: [pointer.y, pointer.y] }, 0.25);
    const playing = player?.audio.currentTime && fractionOf(picture.x, player.start + player.audio.currentTime);
    if (playing) outline(frame, { x: [playing, playing], y: [0, 1] });
  });
  const last = frames.at(-1), bottom = last.top + last.height;
  for (const { fraction, text } of ticks("x", last.width / 70)) {
    pen.fillRect(pixelX(last, fraction) - 0.5, bottom, 1, 4);
    write(text, pixelX(last, fraction), bottom + 14, "center");
  }
  write(picture.x.label, last.left + last.width / 2, bottom + 31, "center");
}

// ---- The read-out and the box

function reading(place) {
  const { width, height } = frames[place.panel].image;
  const under = (along, pixels, cells) =>
    cellsOf(clamp(Math.floor(within(view[along], place[along]) * pixels), 0, pixels - 1), pixels, view[along], cells);
  const cell = loudest(place.panel, under("y", height, rows), under("x", width, columns));
  const position = ["x", "y"].map((along) => {
    const axis = picture[along], { unitSize, unitName } = axis;
    return `${rounded(valueAt(axis, place[along]) / unitSize, precision(along, place[along]) / unitSize)} ${unitName}`;
  });
  const level = `${levels.steps[cell] ? "" : "≤ "}${levels.at(cell).toFixed(1)} ${scale.unit}`;
  const phase = phases && levels.steps[cell] && `${phases.at(cell).toFixed(2)} rad`;
  return [...position, level, phase, names[place.panel]].filter(Boolean).join(", ");
}

// A radio's frequencies are given as offsets from its centre, which no command can take for anything else.
function flag(name, along) {
  const { centre } = picture[along], limit = picture[along].limit ?? Infinity;
  const step = Math.min(...box[along].map((end) => precision(along, end)));
  const ends = box[along].map((end) => clamp(+rounded(valueAt(picture[along], end) - centre, step), -limit, limit));
  return ends[0] < ends[1] ? `--${name} ${ends.join(":")}` : "";
}

function point(place, drawsBox) {
  pointer = place;
  element("reading").value = reading(place);
  if (drawsBox) {
    const ends = (along) => [anchor[along], place[along]].sort((a, b) => a - b);
    box = { x: ends("x"), y: ends("y") };
    element("flags").value = `${flag("time", "x")} ${flag("frequency", "y")}`.trim();
  }
  draw();
}

// ---- Zooming and panning

// Shows a span, moved and widened as far as it must be to lie in the picture and to hold a few cells.
function show(span) {
  const fitted = ([low, high], cells) => {
    const size = clamp(high - low, Math.min(4 / cells, 1), 1), start = clamp((low + high - size) / 2, 0, 1 - size);
    return [start, start + size];
  };
  view = { x: fitted(span.x, columns), y: fitted(span.y, rows) };
  layOut();
}

const middle = () => ({ x: between(view.x, 0.5), y: between(view.y, 0.5), panel: 0 });
const pan = (x, y) => show({ x: view.x.map((end) => end + x), y: view.y.map((end) => end + y) });

function zoom(factor, onlyTime = false) {
  const about = pointer ?? middle();
  const scaled = (along) => view[along].map((end) => about[along] + (end - about[along]) / factor);
  show({ x: scaled("x"), y: onlyTime ? view.y : scaled("y") });
}

// ---- Audio

const players = picture.sounds.map(({ caption, start, data }) => {
  const audio = new Audio(URL.createObjectURL(new Blob([bytesOf(data)], { type: "audio/mpeg" })));
  const figure = Object.assign(document.createElement("figure"), { className: "row" });
  const follow = () => { draw(); if (!audio.paused) requestAnimationFrame(follow); };
  audio.controls = true;
  audio.onseeked = draw;
  audio.onplay = () => {
    if (player.audio !== audio) player.audio.pause();
    player = { audio, start };
    follow();
  };
  figure.append(audio, caption);
  element("sounds").append(figure);
  return { audio, start };
});
player = players[0];

function seek(place) {
  for (const { audio, start } of players) audio.currentTime = Math.max(valueAt(picture.x, place.x) - start, 0);
}

// ---- Mouse, touch and keys

function placeOf({ offsetX, offsetY }, panel = Math.max(frames.findLastIndex(({ top }) => top <= offsetY), 0)) {
  const { left, top, width, height } = frames[panel];
  const x = between(view.x, clamp((offsetX - left) / width, 0, 1));
  return { x, y: between(view.y, clamp(1 - (offsetY - top) / height, 0, 1)), panel };
}

let press = null; // while a button or a finger is down
canvas.onpointerdown = (event) => {
  if (event.button || !event.isPrimary) return;
  canvas.setPointerCapture(event.pointerId);
  press = { x: event.offsetX, y: event.offsetY, pans: event.shiftKey || element("pan").checked, isDrag: false };
  point((anchor = placeOf(event)));
};
canvas.onpointermove = (event) => {
  if (!event.isPrimary) return;
  if (!press) return point(placeOf(event));
  const place = placeOf(event, anchor.panel);
  press.isDrag ||= Math.hypot(event.offsetX - press.x, event.offsetY - press.y) > 4;
  if (press.pans) pan(anchor.x - place.x, anchor.y - place.y);
  else point(place, press.isDrag);
};
canvas.onpointerup = canvas.onpointercancel = () => {
  if (press && !press.isDrag) seek(anchor);
  press = anchor = null;
};
canvas.onpointerleave = (event) => {
  if (event.pointerType === "mouse") pointer = null; // a finger's place stays, for the buttons to zoom about
  draw();
};
canvas.onwheel = (event) => {
  event.preventDefault();
  pointer = placeOf(event);
  zoom(2 ** -clamp((event.deltaY || event.deltaX) / (event.deltaMode ? 6 : 200), -1, 1), event.shiftKey);
  point(placeOf(event));
};

// Moves the pointer by a 50th of the view. The view follows it beyond the edge.
function step(right, up, drawsBox) {
  const from = pointer ?? middle();
  const moved = (along, steps) => clamp(from[along] + (steps * (view[along][1] - view[along][0])) / 50, 0, 1);
  const to = { x: moved("x", right), y: moved("y", up), panel: from.panel };
  const beyond = (along) => to[along] - clamp(to[along], ...view[along]);
  if (beyond("x") || beyond("y")) pan(beyond("x"), beyond("y"));
  anchor = drawsBox ? (anchor ?? from) : null;
  point(to, drawsBox);
}

const nextPanel = (by) => point({ ...(pointer ?? middle()), panel: clamp((pointer?.panel ?? 0) + by, 0, names.length - 1) });
const keys = {
  ArrowLeft: (event) => step(-1, 0, event.shiftKey),
  ArrowRight: (event) => step(1, 0, event.shiftKey),
  ArrowDown: (event) => step(0, -1, event.shiftKey),
  ArrowUp: (event) => step(0, 1, event.shiftKey),
  PageUp: () => nextPanel(-1),
  PageDown: () => nextPanel(1),
  "+": () => zoom(2),
  "=": () => zoom(2),
  "-": () => zoom(1 / 2),
  Enter: () => box && show(box),
  0: () => show({ x: [0, 1], y: [0, 1] }),
  " ": () => (player?.audio.paused ? player.audio.play() : player?.audio.pause()),
};
canvas.onkeydown = (event) => {
  if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keys[event.key](event);
};
for (const [id, key] of Object.entries({ in: "+", out: "-", fit: "Enter", all: "0" })) element(id).onclick = keys[key];
element("flags").hidden = !picture.hasFlags;
element("flags").onfocus = (event) => event.target.select();

element("low").textContent = colourAxis.low.toFixed(1);
element("high").textContent = `${colourAxis.high.toFixed(1)} ${colourAxis.unit}`;
element("bar").style.background = `linear-gradient(to right, ${palette.map((colour) => `rgb(${colour})`)})`;
layOut();
new ResizeObserver(layOut).observe(canvas);
