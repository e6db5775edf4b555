"""The Gantt chart as a still picture, to print or paste. It needs no browser and holds no script."""

import html
import re
import unicodedata
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

import numpy as np

from app.files.exporting.ticks import ticks
from solvers.core.output.chart import Bar, bars
from solvers.core.output.closed_time import LABELS, ClosedTime, shared_closed_time
from solvers.core.output.operations import activities
from solvers.core.output.plan import Plan
from solvers.core.wording import listed, number, printable

WIDTH, LEFT, RIGHT, TOP, ROW, HEADING = 1400, 170, 50, 130, 28, 24
LETTER_WIDTH = 6.8
PAUSE_HEIGHT = 4
CROWDED, THINNEST = 200, 2
"""A row with more windows of closed time leaves out those under so many pixels wide, and gives the rest no details."""
INK, FAINT, GRID, LATE = "#17212e", "#586577", "#e3e8ee", "#a31f14"
FIXED_OUTLINE = f'stroke="{INK}" stroke-width="1.5"'


class Look(NamedTuple):
    name: str
    fill: str
    height: int


# Later ones are drawn over earlier ones. The page's chart has the same looks, in web/static/report/looks.js.
LOOKS = {
    "closed": Look("Closed", "#e6e9ee", ROW),
    "holiday": Look("Holiday", "#d8ead3", ROW),
    "downtime": Look("Downtime", "url(#downtime)", ROW),
    "blocked": Look("Blocked", "url(#blocked)", 12),
    "setup": Look("Setup", "url(#setup)", 16),
    "paused": Look("Paused", "#5f86b3", PAUSE_HEIGHT),
    "work": Look("Work", "#9cc3ec", 22),
    "late": Look("Late order", "#f5a9a0", 22),
}

_CLOSED_LOOKS = {"unavailable": "downtime", "downtime": "downtime", "holiday": "holiday", "closed": "closed"}

_PATTERNS = """<defs>
<pattern id="downtime" width="7" height="7" patternUnits="userSpaceOnUse">
<rect width="7" height="7" fill="#eceff3"/><path d="M0 0l7 7M7 0L0 7" stroke="#9aa5b3" stroke-width=".7"/></pattern>
<pattern id="blocked" width="4" height="4" patternUnits="userSpaceOnUse">
<rect width="4" height="4" fill="#e4d9f5"/><circle cx="2" cy="2" r="1" fill="#6b46b0"/></pattern>
<pattern id="setup" width="4" height="4" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">
<rect width="4" height="4" fill="#fdeec4"/><rect width="1.5" height="4" fill="#b97d0a"/></pattern>
</defs>"""


class Layout:
    """Where rows and instants fall in the picture."""

    def __init__(self, groups: Mapping[str, str], since: float, until: float) -> None:
        self.since, self.until = since, until if until - since > 1e-12 else since + 1
        self.length = self.until - since
        self.headings: list[tuple[str, int]] = []
        self.middles: dict[str, int] = {}
        self.bottom = TOP
        for group, rows in groupby(groups, key=groups.__getitem__):
            self.headings.append((group, self.bottom))
            self.bottom += HEADING
            for row in rows:
                self.middles[row] = self.bottom + ROW // 2
                self.bottom += ROW

    def x(self, instant: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * min(max((instant - self.since) / self.length, 0), 1)


def write(plan: Plan) -> bytes:
    layout = Layout(plan.groups, plan.begin, plan.cycle_time or max(plan.end, plan.request.time.now))
    height = layout.bottom + 20
    closed, crowded = _closed_time(plan, layout)
    layers = list(LOOKS)
    busy = [bar for each in activities(plan).values() for bar in bars(plan, each)]
    busy.sort(key=lambda bar: layers.index(bar["kind"]))
    looks = {_look_of(bar) for bar in busy} | {"paused" for bar in busy if "paused" in bar}
    looks |= {_CLOSED_LOOKS[reason] for each in closed.values() for reason in set(each.reasons())}
    parts = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" '
        f'font-family="Helvetica, Arial, sans-serif" font-size="11" fill="{INK}" role="img">',
        f"<title>{_escaped(plan.title)}</title>",
        _PATTERNS,
        f'<rect width="{WIDTH}" height="{height}" fill="#fff"/>',
        *_header(plan, bool(crowded)),
        *_legend(looks, any(bar["fixed"] for bar in busy)),
        *_axis(plan, layout),
        *_rows(layout),
        *(part for row in closed if row not in crowded for part in _windows(plan, layout, row, closed[row])),
        *(part for row in closed if row in crowded for part in _crowded_windows(layout, row, closed[row])),
        *(_bar(plan, layout, bar, closed.get(bar["row"])) for bar in busy),
        *_now(plan, layout),
        "</svg>",
    ]
    return "\n".join(parts).encode()


def _closed_time(plan: Plan, layout: Layout) -> tuple[dict[str, ClosedTime], set[str]]:
    """The windows to draw in each row, and the rows that are `CROWDED`."""
    closed: dict[str, ClosedTime] = {}
    crowded: set[str] = set()
    for rows, windows in shared_closed_time(plan.request, plan.end):
        windows = ClosedTime(*(column[windows.end > layout.since] for column in windows))
        if len(windows.start) > CROWDED:
            wide = windows.end - windows.start >= THINNEST * layout.length / (WIDTH - LEFT - RIGHT)
            windows = ClosedTime(*(column[wide] for column in windows))
            crowded.update(rows)
        closed |= dict.fromkeys(rows, windows)
    return closed, crowded


def _header(plan: Plan, crowded: bool) -> Iterator[str]:
    result, clock, (minimised, unit) = plan.result, plan.clock, plan.objective
    quality = "proved optimal" if result.optimal else f"bound {result.bound:,.7g}, gap {result.gap:.1%}"
    objective = f"objective {result.objective:,.7g} ({unit}), {quality}"
    notes = [f"Times in {clock.zone}" if clock.start else f"Times in {clock.unit}s"]
    if result.point is not None:
        notes.append(f"Pareto point {result.point}")
    if "moved" in result.kpis:
        price = f", at a cost of {result.move_cost:,.7g} each" if result.move_cost else ""
        notes.append(f"{result.kpis['moved']:,.0f} moved from the plan before{price}")
    if plan.cycle_time:
        notes.append(
            f"The plan repeats every {clock.spoken(plan.cycle_time)}; what passes the end goes on at the start"
        )
    if crowded:
        notes.append("Closed time too short to see is left out")
    yield _text(20, 34, _fitted(plan.title, 780), 'font-size="18" font-weight="bold"')
    yield _text(20, 56, f"{plan.model.title} · minimises {minimised} · {objective}", f'font-size="12" fill="{FAINT}"')
    yield _text(20, 78, " · ".join(notes), f'font-size="12" fill="{FAINT}"')


def _legend(looks: set[str], has_fixed: bool) -> Iterator[str]:
    if has_fixed:
        x = WIDTH - RIGHT - 88 * (len(looks) + 1)
        yield f'<rect x="{x}" y="67" width="22" height="14" fill="#fff" {FIXED_OUTLINE}/>' + _text(x + 28, 78, "Fixed")
    for place, kind in enumerate((kind for kind in LOOKS if kind in looks), start=1):
        look, x = LOOKS[kind], WIDTH - RIGHT - 88 * place
        height = min(look.height, 14)
        yield f'<rect x="{x}" y="{74 - height / 2:g}" width="22" height="{height}" fill="{look.fill}"/>'
        yield (_late_mark(x, 67) if kind == "late" else "") + _text(x + 28, 78, look.name)


def _axis(plan: Plan, layout: Layout) -> Iterator[str]:
    for tick in ticks(plan.clock, layout.until, most=12, since=layout.since):
        x = layout.x(tick.instant)
        yield f'<path d="M{x:.1f} {TOP - 4}V{layout.bottom}" stroke="{GRID}"/>'
        yield _text(x, TOP - 10, tick.label, 'text-anchor="middle"')
        if tick.below:
            yield _text(x, TOP - 25, tick.below, f'text-anchor="middle" fill="{FAINT}"')


def _now(plan: Plan, layout: Layout) -> Iterator[str]:
    if now := plan.request.time.now:
        x, when = layout.x(now), plan.clock.iso(now) or f"{plan.clock.unit} {number(now)}"
        line = f'<path d="M{x:.2f} {TOP}V{layout.bottom + 4}" stroke="{INK}" stroke-dasharray="5 3"/>'
        label = _text(x, layout.bottom + 15, "Now", 'text-anchor="middle" font-weight="bold"')
        yield f"<g><title>Now: {when}</title>{line}{label}</g>"


def _rows(layout: Layout) -> Iterator[str]:
    for group, top in layout.headings:
        yield f'<rect x="20" y="{top + 2}" width="{WIDTH - RIGHT - 20}" height="{HEADING - 4}" fill="#f1f4f8"/>'
        yield _text(26, top + 16, _fitted(group, 1000), 'font-weight="bold"')
    for row, middle in layout.middles.items():
        label = _text(LEFT - 8, middle + 4, _fitted(row, LEFT - 28), 'text-anchor="end"')
        yield f"<g><title>{_escaped(row)}</title>{label}</g>"


def _windows(plan: Plan, layout: Layout, row: str, windows: ClosedTime) -> Iterator[str]:
    starts, ends = windows.start.tolist(), windows.end.tolist()
    for start, end, reason in zip(starts, ends, windows.reasons(), strict=True):
        about = f"{LABELS[reason]}: {row}, {_times(plan, start, end)}"
        x = layout.x(start)
        yield _rect(LOOKS[_CLOSED_LOOKS[reason]], x, max(layout.x(end) - x, 0.5), layout.middles[row], about)


def _crowded_windows(layout: Layout, row: str, windows: ClosedTime) -> Iterator[str]:
    outlines, top = dict.fromkeys(_CLOSED_LOOKS.values(), ""), layout.middles[row] - ROW // 2
    for start, end, reason in zip(windows.start.tolist(), windows.end.tolist(), windows.reasons(), strict=True):
        outlines[_CLOSED_LOOKS[reason]] += f"M{layout.x(start):.1f} {top}v{ROW}H{layout.x(end):.1f}V{top}z"
    return (f'<path d="{outline}" fill="{LOOKS[look].fill}"/>' for look, outline in outlines.items() if outline)


def _bar(plan: Plan, layout: Layout, bar: Bar, closed: ClosedTime | None) -> str:
    """One that pauses is drawn in pieces, on a line that joins them."""
    look, middle, start, end = LOOKS[_look_of(bar)], layout.middles[bar["row"]], bar["start"], bar["end"]
    about = f"{look.name}: {listed(bar['orders'], most=50) or bar['label']}, {bar['row']}, {_times(plan, start, end)}"
    about += ", fixed" if bar["fixed"] else ""
    edges, drawn = [start, end], ""
    about += f", paused for {plan.clock.spoken(bar['paused'])}" if "paused" in bar else ""
    if "pauses" in bar:
        edges[1:1] = [edge for pause in bar["pauses"] for edge in (pause["start"], pause["end"])]
    elif "paused" in bar and closed:
        met = slice(np.searchsorted(closed.end, start, "right"), np.searchsorted(closed.start, end))
        edges[1:1] = np.column_stack([closed.start[met], closed.end[met]]).clip(start, end).ravel().tolist()
    places = [layout.x(edge) for edge in edges]
    pieces = [(left, right - left) for left, right in zip(places[::2], places[1::2], strict=True)]
    if len(pieces) > 1:
        drawn += _rect(LOOKS["paused"], places[0], places[-1] - places[0], middle, about)
        pieces = [piece for piece in pieces if piece[1] > 0] or pieces[:1]
    pieces = [(x, room - 1 if room > 3 else max(room, 0.5)) for x, room in pieces]
    outline = FIXED_OUTLINE if bar["fixed"] and bar["kind"] == "work" else ""
    drawn += "".join(_rect(look, x, width, middle, about, outline) for x, width in pieces)
    if bar["late"]:
        drawn += _late_mark(pieces[0][0], middle - look.height / 2, min(8, max(pieces[0][1], 3)))
    x, width = max(pieces, key=lambda piece: piece[1])
    if bar["kind"] == "work" and width > 24 and (label := _label(bar, width - 2)):
        drawn += _text(x + width / 2, middle + 4, label, 'text-anchor="middle"')
    return drawn


def _look_of(bar: Bar) -> str:
    return "late" if bar["late"] else bar["kind"]


def _times(plan: Plan, start: float, end: float) -> str:
    clock = plan.clock
    return f"{clock.iso(start)} to {at}" if (at := clock.iso(end)) else f"{clock.unit} {number(start)} to {number(end)}"


def _rect(look: Look, x: float, width: float, middle: float, about: str, outline: str = "") -> str:
    place = f'x="{x:.2f}" y="{middle - look.height / 2:g}" width="{width:.2f}" height="{look.height}"'
    return f'<rect {place} fill="{look.fill}"{outline and " "}{outline}><title>{_escaped(about)}</title></rect>'


def _label(bar: Bar, room: float) -> str:
    """The longest wording that fits. Numbered ids differ at their end, so that is the part of them to keep."""
    first, count = next(iter(bar["orders"]), bar["label"]), len(bar["orders"])
    serial = re.search(r"\d{3,5}$", first)
    cut = f"…{serial[0]}" if serial else _fitted(first, room)
    shorter = [f"{first} +{count - 1}", f"{count} orders"] if count > 1 else [first, cut]
    return next((text for text in (bar["label"], *shorter) if _fitted(text, room) == text), "")


def _late_mark(x: float, top: float, width: float = 8) -> str:
    return f'<path d="M{x:.2f} {top:g}h{width:.1f}L{x:.2f} {top + 8:g}z" fill="{LATE}"/>'


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:g}" {attributes}>{_escaped(text)}</text>'


def _escaped(text: str) -> str:
    """XML cannot hold most control characters even as entities, so they are spelt out."""
    if not text.isprintable():
        text = "".join(printable(char) if char < " " or char in "\ufffe\uffff" else char for char in text)
    return html.escape(text, quote=False)


def _fitted(text: str, room: float) -> str:
    for length, char in enumerate(text):
        room -= LETTER_WIDTH * (1.7 if unicodedata.east_asian_width(char) in "WF" else 1)
        if room < 0:
            return text[: max(length - 1, 0)] + "…"
    return text
