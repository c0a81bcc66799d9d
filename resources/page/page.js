"use strict";

const EPSILON = 0, PUSH = 1;
const MOST_STACKS = 12, MOST_HOPS = 200;

/** The graph as it stood after an iteration. A hop is an edge, or a summary of a push and its pop. */
class Analysis {
  constructor(data) {
    const text = number => data.texts[number];
    this.states = data.states.map(([procedure, words, position, values, start, end, flags]) => ({
      procedure: text(procedure), text: text(words), position: text(position), values: text(values),
      start, end, waits: flags & 1, library: flags & 2, incoming: [], outgoing: [],
    }));
    const frames = data.frames.map(([letter, procedure, words, position, start, end]) => ({
      letter: text(letter), procedure: text(procedure), text: text(words), position: text(position), start, end,
    }));
    const edges = data.edges.map(([source, action, frame, target, born, words], number) => ({
      number, source, action, target, born, text: text(words), frame: frames[frame],
      letter: action === PUSH ? frames[frame].letter : "",
    }));
    const summaries = data.summaries.map(([source, target, push, pop, born, words], index) => ({
      number: ~index, source, action: EPSILON, target, born, text: text(words), letter: "",
      push: edges[push], pop: edges[pop],
    }));
    for (const hop of [...edges, ...summaries].filter(hop => hop.action <= PUSH)) {
      this.states[hop.source].outgoing.push(hop);
      this.states[hop.target].incoming.push(hop);
    }
    this.iteration = 0;
  }

  hops(state, way) {
    return this.states[state][way].filter(hop => hop.born <= this.iteration);
  }

  /** The height of each state's lowest stack. */
  depths() {
    const depths = new Map();
    for (let depth = 0, level = [0]; level.length; depth++) {
      const next = [];
      for (const state of level) {
        if (depths.has(state)) continue;
        depths.set(state, depth);
        for (const hop of this.hops(state, "outgoing")) (hop.letter ? next : level).push(hop.target);
      }
      level = next;
    }
    return depths;
  }

  /** Walking back over ε-hops, where each frame that can be on top was pushed. */
  below(states) {
    const seen = new Set(states), below = new Map();
    for (const state of seen) {
      for (const hop of this.hops(state, "incoming")) {
        if (!hop.letter) seen.add(hop.source);
        else if (below.has(hop.letter)) below.get(hop.letter).add(hop.source);
        else below.set(hop.letter, new Set([hop.source]));
      }
    }
    return below;
  }

  /** Up to `count` stacks, shortest first, each a list of call positions from the top. */
  stacks(states, count) {
    const depths = this.depths(), found = [], byLength = [];
    const offer = (word, sources) => {
      const rest = [...sources].reduce((least, state) => Math.min(least, depths.get(state) ?? Infinity), Infinity);
      if (rest < Infinity) (byLength[word.length + rest] ??= []).push([word, sources]);
    };
    offer([], states);
    for (let length = 0; length < byLength.length && found.length < count; length++) {
      while (byLength[length]?.length && found.length < count) {
        const [word, sources] = byLength[length].pop();
        if (word.length === length) found.push(word);
        for (const [letter, below] of [...this.below(sources)].reverse()) offer([...word, letter], below);
      }
    }
    return found;
  }

  /** The hops from `start` to one of the states that push exactly `word`, or null. */
  search(start, states, word, allowed) {
    const queue = states.map(state => ({ state, read: 0 })), seen = new Set(states.map(state => `${state} 0`));
    for (let place of queue) {
      if (place.state === start && place.read === word.length) {
        const path = [];
        for (; place.hop; place = place.next) path.push(place.hop);
        return path;
      }
      for (const hop of this.hops(place.state, "incoming").filter(allowed)) {
        const read = place.read + (hop.letter ? 1 : 0), key = `${hop.source} ${read}`;
        if (seen.has(key) || (hop.letter && hop.letter !== word[place.read])) continue;
        seen.add(key);
        queue.push({ state: hop.source, read, hop, next: place });
      }
    }
    return null;
  }

  /** Summaries give way to their push, inside and pop while the path is short. Each uses only earlier ones. */
  unfolded(path) {
    const hops = [...path];
    for (let index = 0; index < hops.length && hops.length < MOST_HOPS; index++) {
      const { push, pop, number } = hops[index];
      const earlier = hop => hop.action === EPSILON && hop.number > number;
      const inside = push && this.search(push.target, [pop.source], [], earlier);
      if (inside) hops.splice(index, 1, push, ...inside, pop);
    }
    return hops;
  }
}

const data = JSON.parse(document.getElementById("data").textContent);
const analysis = new Analysis(data), last = data.stateCounts.length - 1;
const [slider, graph, canvas, source, stacks] = ["iteration", "graph", "canvas", "source", "stacks"].map(
  id => document.getElementById(id));
const numbers = words => (words ? words.split(" ").map(Number) : []);
const nodes = [...graph.querySelectorAll(".node")].map(element => ({
  element, states: numbers(element.dataset.states), asks: numbers(element.dataset.asks),
}));
const links = [...graph.querySelectorAll(".link")].map(element => ({ element, hops: numbers(element.dataset.hops) }));
const nodeOf = new Map(nodes.flatMap(node => node.states.map(state => [state, node])));
let chosen = [], chosenWord = null, zoom = 1, timer = null;

/** Strings among the children become text, never markup. */
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function onChoice(element, act) {
  element.addEventListener("click", act);
  element.addEventListener("keydown", event => event.key === "Enter" && event.target === element && act(event));
}

// The source. Offsets count code points, as the analysis does.

const files = data.files.map(file => {
  const text = make("pre", "text"), lines = file.text.split("\n").map((_, line) => line + 1);
  if (data.files.length > 1) source.append(make("h2", "", file.name));
  source.append(make("div", "file", make("pre", "numbers", lines.join("\n")), text));
  text.addEventListener("click", () => {
    const caret = getSelection(), before = new Range();
    if (!caret.isCollapsed || !text.contains(caret.anchorNode)) return;
    before.setStart(text, 0);
    before.setEnd(caret.anchorNode, caret.anchorOffset);
    choose(statesAt(file.start + [...before.toString()].length));
    reveal(chosen[0]);
  });
  return { start: file.start, characters: [...file.text], text };
});

/** The states of the smallest expression around an offset. Of a push and its call, the call is meant. */
function statesAt(offset) {
  const size = ({ start, end, waits, library }) =>
    !library && start <= offset && offset < end ? end - start - waits / 2 : Infinity;
  const least = analysis.states.reduce((least, state) => Math.min(least, size(state)), Infinity);
  return analysis.states.flatMap((state, number) => (least < Infinity && size(state) === least ? [number] : []));
}

function light(here, others = []) {
  for (const { start, characters, text } of files) {
    const kinds = characters.map(() => null);
    for (const span of here ? [...others, here] : []) {
      if (span.start >= start) kinds.fill(span === here ? "here" : "", span.start - start, span.end - start);
    }
    text.replaceChildren();
    for (let from = 0, to = 1; from < characters.length; to++) {
      if (to < characters.length && kinds[to] === kinds[from]) continue;
      const piece = characters.slice(from, to).join("");
      text.append(kinds[from] === null ? piece : make("mark", kinds[from], piece));
      from = to;
    }
  }
  source.querySelector(".here")?.scrollIntoView({ block: "nearest" });
}

// Stacks

function reveal(state) {
  const element = nodeOf.get(state)?.element, place = element?.getBoundingClientRect();
  const { left, top, right, bottom } = canvas.getBoundingClientRect();
  if (place && (place.left < left || place.right > right || place.top < top || place.bottom > bottom)) {
    canvas.scrollBy((place.left + place.right - left - right) / 2, (place.top + place.bottom - top - bottom) / 2);
  }
}

function choose(states) {
  [chosen, chosenWord] = [states, null];
  showStacks();
}

function markPath(path) {
  const hops = new Set(path?.map(hop => hop.number)), states = new Set([0, ...(path ?? []).map(hop => hop.target)]);
  for (const { element, hops: ownHops, states: ownStates } of [...links, ...nodes]) {
    const on = ownHops ? ownHops.some(hop => hops.has(hop)) : ownStates.some(state => states.has(state));
    element.classList.toggle("on", Boolean(path) && on);
    element.classList.toggle("off", Boolean(path) && !on);
  }
}

function frameRow(site, values) {
  const row = make("div", "frame", make("span", "muted position", site.position), make("b", "", site.procedure),
    "\n", site.text, make("div", "muted", values));
  row.addEventListener("click", () => (row.closest(".chosen") ? light(site) : null));
  return row;
}

function pathList(path) {
  const list = make("ol", "");
  list.start = 0;
  for (const { target, text } of [{ target: 0, text: "start" }, ...path]) {
    const item = make("li", "", make("span", "muted", `${text} → s${target} `), analysis.states[target].text);
    item.addEventListener("click", () => (reveal(target), light(analysis.states[target])));
    list.append(item);
  }
  const details = make("details", "", make("summary", "", `Its path: ${path.length} steps`), list);
  details.open = path.length <= 12;
  return details;
}

/** A stack as a debugger shows it: the running expression, then each frame from the top down. */
function stackCard(states, word) {
  const path = analysis.search(0, states, word, () => true), pushes = path.filter(hop => hop.letter).reverse();
  const running = analysis.states[path.at(-1)?.target ?? 0];
  const rows = pushes.map(push => frameRow(push.frame, analysis.states[push.source].values));
  if (!(running.waits && pushes[0]?.frame.start === running.start)) rows.unshift(frameRow(running, running.values));
  if (!word.length) rows.push(make("div", "frame muted", "the empty stack"));
  const card = make("div", "stack", ...rows);
  card.tabIndex = 0;
  card.dataset.word = word.join(" ");
  const show = () => {
    if (card.classList.contains("chosen")) return;
    const whole = analysis.unfolded(path);
    stacks.querySelector("details")?.remove();
    stacks.querySelector(".chosen")?.classList.remove("chosen");
    card.classList.add("chosen");
    card.append(pathList(whole));
    chosenWord = card.dataset.word;
    markPath(whole);
    light(running, pushes.map(push => push.frame));
  };
  onChoice(card, show);
  return { card, show };
}

function showStacks() {
  const states = chosen.filter(state => state < data.stateCounts[analysis.iteration]), lit = new Set(states);
  for (const node of nodes) node.element.classList.toggle("chosen", node.states.some(state => lit.has(state)));
  markPath(null);
  light(analysis.states[chosen[0]]);
  if (!states.length) {
    const advice = chosen.length ? "This state has not been found yet." :
      "Click a state, or an expression in the source, to see its stacks.";
    return stacks.replaceChildren(make("p", "muted", advice));
  }
  const words = analysis.stacks(states, MOST_STACKS + 1), done = data.complete && analysis.iteration === last;
  const count = words.length > MOST_STACKS ? `The ${MOST_STACKS} shortest stacks; there are more` :
    `${words.length} stack${words.length === 1 ? "" : "s"}${done ? "" : " so far"}`;
  const name = states.length > 1 ? `${states.length} states at` : `s${states[0]}`;
  const cards = words.slice(0, MOST_STACKS).map(word => stackCard(states, word));
  const dated = analysis.iteration < last ? " Values are those of the last iteration." : "";
  stacks.replaceChildren(make("h2", "", `${name} ${analysis.states[states[0]].text}`),
    make("div", "muted", `${count}. Click one for its path.${dated}`), ...cards.map(each => each.card));
  cards.find(each => each.card.dataset.word === chosenWord)?.show();
}

// Iterations

function goTo(wanted) {
  const now = analysis.iteration = slider.value = Math.min(Math.max(wanted, 0), last);
  const done = data.complete && now === last, plural = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  for (const element of graph.children) {
    const age = now - Number(element.dataset.born);
    element.classList.toggle("unborn", age < 0);
    element.classList.toggle("pending", age === 0 && !done);
    element.classList.toggle("added", age === 1 && !done);
  }
  document.getElementById("status").textContent = `Iteration ${now} of ${last}: ` +
    `${plural(data.stateCounts[now], "state")}, ${plural(data.edgeCounts[now], "edge")}${done ? ", fixed point" : ""}`;
  if (!chosen.length && !done) reveal(data.stateCounts[now] - 1);
  showStacks();
}

function play(on) {
  clearInterval(timer);
  const pause = Math.min(Math.max(30000 / last, 50), 700);
  timer = on ? setInterval(() => (goTo(analysis.iteration + 1), analysis.iteration === last && play(false)), pause) : null;
  document.getElementById("play").textContent = on ? "Pause" : "Play";
  if (on && analysis.iteration === last) goTo(0);
}

// The view

const { width, height } = graph.viewBox.baseVal;
const fitting = () => Math.min((canvas.clientWidth - 4) / width, (canvas.clientHeight - 4) / height, 1.4);

function setZoom(wanted) {
  const factor = Math.min(Math.max(wanted, 0.02), 4) / zoom, { scrollLeft, scrollTop } = canvas;
  zoom *= factor;
  graph.style.width = `${width * zoom}px`;
  graph.style.height = `${height * zoom}px`;
  canvas.scrollTo((scrollLeft + canvas.clientWidth / 2) * factor - canvas.clientWidth / 2,
    (scrollTop + canvas.clientHeight / 2) * factor - canvas.clientHeight / 2);
}

const actions = {
  back: () => (play(false), goTo(analysis.iteration - 1)),
  forward: () => (play(false), goTo(analysis.iteration + 1)),
  play: () => play(!timer),
  smaller: () => setZoom(zoom / 1.25),
  larger: () => setZoom(zoom * 1.25),
  fit: () => setZoom(fitting()),
};
for (const [id, act] of Object.entries(actions)) document.getElementById(id).addEventListener("click", act);
for (const node of nodes) onChoice(node.element, () => choose(node.asks));
canvas.addEventListener("mousemove", event => event.buttons === 1 && canvas.scrollBy(-event.movementX, -event.movementY));
document.addEventListener("keydown", event => event.key === "Escape" && choose([]));
slider.addEventListener("input", () => (play(false), goTo(Number(slider.value))));
slider.max = last;
goTo(last);
setZoom(Math.max(fitting(), 0.85));
canvas.scrollTo(0, 0);
reveal(0);
