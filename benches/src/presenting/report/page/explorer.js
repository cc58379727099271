// The controls of "Inside the heap", and the figures that follow them.

const SIDES = [0, 1];
const FRAME_MILLISECONDS = 180;

class Explorer {
  /** @param {Run} report */
  constructor(report) {
    this.report = report;
    /** @type {{trace: Trace, schedule: Schedule, films: (Film | null)[]} | null} */
    this.shown = null;
    /** The timer, while the slider moves by itself. */
    this.playing = 0;

    fillSelect('trace', report.traces.map((trace) => trace.name));
    const names = report.strategies.map((strategy) => strategy.strategy);
    const inArena = [...names.keys()].filter((index) => report.strategies[index].kind !== 'system-peer');
    for (const side of SIDES) {
      fillSelect(`strategy-${side}`, names);
      control(`strategy-${side}`).value = String(inArena[side] ?? inArena[0] ?? 0);
      byId(`strategy-${side}`).addEventListener('change', () => this.draw());
    }
    control('trace').value = String(this.mostTellingTrace());
    this.curves = report.strategies.map((strategy, index) =>
      html('input', inArena.slice(0, 3).includes(index) || (isPeer(strategy) && isComplete(strategy)) ? { type: 'checkbox', checked: '' } : { type: 'checkbox' }));
    byId('curves').replaceChildren(...inArena.map((index) => html('label', {}, this.curves[index], names[index])));
    byId('categories').replaceChildren(...CATEGORIES.map((category) =>
      html('div', {}, html('dt', {}, swatch(category), category.name), html('dd', {}, category.meaning))));

    byId('trace').addEventListener('change', () => this.load());
    byId('moment').addEventListener('input', () => this.seek(this.stop));
    byId('to-peak').addEventListener('click', () => this.seek(this.shown?.schedule.peak ?? 0));
    byId('play').addEventListener('click', () => (this.playing ? this.pause() : this.play()));
    for (const id of ['place', 'same-scale', 'curves']) byId(id).addEventListener('input', () => this.drawMoment());
  }

  get stop() {
    return Number(control('moment').value);
  }

  /** The strategy on each side. */
  get chosen() {
    return SIDES.map((side) => Number(control(`strategy-${side}`).value));
  }

  /** Shows a heap that was picked elsewhere, beside the first. @param {number} trace @param {number} strategy */
  async open(trace, strategy) {
    control('trace').value = String(trace);
    if (!this.chosen.includes(strategy)) control('strategy-1').value = String(strategy);
    await this.load();
    byId('inside').scrollIntoView();
    byId('trace').focus({ preventScroll: true });
  }

  /** Unpacks the chosen trace's films, and goes to its peak, or to where the two heaps part. */
  async load(toTheParting = false) {
    this.pause();
    const wanted = control('trace').value;
    const trace = this.report.traces[Number(wanted)];
    byId('inside').ariaBusy = 'true';
    const films = await Promise.all(trace.outcomes.map((outcome) => unpackFilm(outcome.film)));
    if (control('trace').value !== wanted) return;

    const { schedule } = trace;
    this.shown = schedule && { trace, schedule, films };
    byId('trace-facts').textContent = `${trace.name}: ${count(trace.ops, 'operation')}, with a peak of ${bytes(trace.peak_payload)} live.`;
    byId('films').hidden = !schedule;
    byId('no-films').hidden = Boolean(schedule);
    byId('no-films').textContent = trace.peak_payload === 0 ? 'This trace allocates nothing.'
      : 'The page had no room for the maps of this trace. Run it with fewer others to see them.';
    if (schedule) {
      control('moment').max = String(schedule.stops.length - 1);
      control('moment').value = String(toTheParting ? this.mostTellingStop(films, schedule.peak) : schedule.peak);
      control('place').value = String(this.mostTellingPlace(films, this.stop));
    }
    this.draw();
    byId('inside').ariaBusy = 'false';
  }

  /** Where the two heaps differ most in utilization, of the traces that have maps of both. */
  mostTellingTrace() {
    const chosen = this.chosen;
    const gaps = this.report.traces.map(({ outcomes }) => {
      const [one, other] = chosen.map((index) => outcomes[index]);
      return one.film && other.film ? Math.abs((one.utilization ?? 0) - (other.utilization ?? 0)) : -1;
    });
    return gaps.reduce((widest, gap, index) => (gap > gaps[widest] ? index : widest), 0);
  }

  /** The peak, unless the two heaps' sizes are much further apart at another stop. @param {(Film | null)[]} films @param {number} peak */
  mostTellingStop(films, peak) {
    const [one, other] = this.chosen.map((index) => films[index]);
    if (!one || !other) return peak;
    const gaps = one.frames.map((frame, stop) => Math.abs(frame.heap_bytes - other.frames[stop].heap_bytes));
    const widest = Math.max(...gaps);
    return gaps[peak] * 2 >= widest ? peak : gaps.indexOf(widest);
  }

  /** Where the close-ups show the most that is not payload. @param {(Film | null)[]} films @param {number} stop */
  mostTellingPlace(films, stop) {
    const waste = multiples(1, PLACES - 1).map((place) => sum(this.chosen.flatMap((index) => {
      const film = films[index];
      const ranges = film?.frames[stop].close_ups[closeUpAt(film, place)] ?? [];
      // The ranges at the edges may be parts of one large block, which would show nothing.
      return ranges.slice(1, -1).map(([category, size]) => (category === 0 ? 0 : size));
    })));
    return waste.indexOf(Math.max(...waste));
  }

  /** @param {number} stop */
  seek(stop) {
    this.pause();
    control('moment').value = String(stop);
    this.drawMoment();
  }

  play() {
    const last = Number(control('moment').max);
    this.seek(this.stop === last || this.stop === this.shown?.schedule.peak ? 0 : this.stop);
    byId('play').textContent = 'Pause';
    this.playing = window.setInterval(() => {
      control('moment').stepUp();
      this.drawMoment();
      if (this.stop === last) this.pause();
    }, FRAME_MILLISECONDS);
  }

  pause() {
    clearInterval(this.playing);
    this.playing = 0;
    byId('play').textContent = 'Play';
  }

  draw() {
    if (!this.shown) return;
    const { trace, films, schedule } = this.shown;
    drawPeak(this.report, trace, films, schedule.peak, this.chosen);
    this.drawMoment();
  }

  drawMoment() {
    if (!this.shown) return;
    const { shown: { trace, films, schedule }, chosen, stop } = this;
    const moment = `${stop === schedule.peak ? 'The peak, after' : 'After'} ${schedule.stops[stop].after}`;
    byId('moment-text').textContent = byId('moment').ariaValueText = moment;

    const curves = films.flatMap((film, index) => (film && (chosen.includes(index) || this.curves[index].checked)
      ? { name: this.report.strategies[index].strategy, sizes: film.curve, style: chosen.includes(index) ? `side-${chosen.indexOf(index)}` : '' }
      : [])).sort((one, other) => one.style.length - other.style.length);
    byId('timeline').replaceChildren(timelineChart(schedule, curves, stop, byId('timeline').clientWidth, (to) => this.seek(to)));

    const both = chosen.flatMap((index) => films[index] ?? []);
    const look = (/** @type {number} */ place) => {
      control('place').value = String(place);
      this.drawMoment();
    };
    chosen.forEach((index, side) => {
      const [holder, film] = [byId(`heap-${side}`), films[index]];
      if (!film) return holder.replaceChildren(html('p', { class: 'notice' }, whyNoMap(trace.outcomes[index])));
      const width = holder.clientWidth;
      const grid = gridFor(control('same-scale').checked ? both : [film], width);
      const place = Number(control('place').value);
      const { utilization } = trace.outcomes[index];
      holder.replaceChildren(...heapFigure({ film, utilization, frame: film.frames[stop], grid, place, closeUpBytes: schedule.close_up_bytes, width }, look));
    });
  }
}

/** @param {Outcome} outcome */
function whyNoMap({ status, cause, heap_bytes }) {
  if (status !== 'ok') return `No map: ${status}: ${cause}.`;
  if (heap_bytes === null) return 'No map: this allocator gets its memory from the system.';
  return 'No map: the replay that records it did not finish, or it did not fit in the page.';
}
