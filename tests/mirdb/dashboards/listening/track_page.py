"""Driving the track page in Chromium."""

from playwright.sync_api import expect

# Records the tones that the page starts, and taps whatever it sends to the loudspeakers.
LISTENER = """
window.tones = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when = this.context.currentTime) {
  const audio = [...document.querySelectorAll("audio")].find((each) => !each.paused);
  const at_s = audio && audio.currentTime + when - this.context.currentTime;
  tones.push({hz: this.frequency.value, at_s});
  start.call(this, when);
};
const connect = AudioNode.prototype.connect;
AudioNode.prototype.connect = function (target, ...rest) {
  if (target instanceof AudioDestinationNode) {
    window.ear ??= new AnalyserNode(this.context, {fftSize: 4096, smoothingTimeConstant: 0});
    connect.call(this, ear);
  }
  return connect.call(this, target, ...rest);
};
window.hears = (hz) => {
  const levels = new Float32Array(ear.frequencyBinCount);
  ear.getFloatFrequencyData(levels);
  return levels[Math.round((hz * ear.fftSize) / ear.context.sampleRate)] > -50;
};
"""


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def until(page, condition):
    """Wait for a script's condition. The pages' policy forbids Playwright's own way, eval."""
    for _ in range(1200):
        if page.evaluate(condition):
            return
        page.wait_for_timeout(50)
    raise AssertionError(f"never true: {condition}")


def drawn(page):
    expect(page.locator("#timeline")).to_have_attribute("aria-busy", "false")


def shown_ranges(page):
    """The distinct time ranges of the lanes."""
    drawn(page)
    ranges = page.locator(".lane-plot").evaluate_all(
        "(all) => all.map((each) => each.layout.xaxis.range)"
    )
    return sorted({tuple(each) for each in ranges})


def point(page, lane, time_s):
    """Where on the screen a lane's plot has a time."""
    ((start_s, end_s),) = shown_ranges(page)
    area = page.locator(f"[data-lane={lane}] .nsewdrag").first
    area.evaluate("(area) => area.scrollIntoView({block: 'center'})")
    box = area.bounding_box()
    return box["x"] + box["width"] * (time_s - start_s) / (end_s - start_s), box["y"] + box[
        "height"
    ] / 2


def drag(page, lane, from_s, to_s):
    start, end = point(page, lane, from_s), point(page, lane, to_s)
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def position_s(page):
    return float(page.get_by_label("Position").input_value())
