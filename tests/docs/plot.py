"""Draws the sizing guide's table of the longest gaps, so that the two cannot differ."""

import re
from html import escape
from math import ceil

LABELS_PX, BARS_PX, ROW_PX, TOP_PX = 330, 360, 26, 12
TICK_MS = 200
_ROW = re.compile(r"^\| ([^|]+) \| (\d+) ms \| (\d+) ms \|", re.M)


def _text(x, y, words, anchor):
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}">{escape(words)}</text>'


def longest_gaps(page):
    section = page.read_text("utf-8").split("\n## The longest gap\n")[1].split("\n#")[0]
    rows = [(name, int(calm), int(worst)) for name, calm, worst in _ROW.findall(section)]
    most = ceil(max(ms for *_, ms in rows) / TICK_MS) * TICK_MS
    bottom, scale = TOP_PX + ROW_PX * len(rows), BARS_PX / most
    parts = ['<rect width="100%" height="100%" fill="#fff"/>']
    for ms in range(0, most + 1, TICK_MS):
        x = LABELS_PX + ms * scale
        parts.append(f'<path d="M{x:.0f} {TOP_PX}V{bottom}" stroke="#ddd"/>')
        parts.append(_text(x, bottom + 16, str(ms), "middle"))
    for number, (name, calm, ms) in enumerate(rows):
        y = TOP_PX + ROW_PX * number
        for length, colour in (ms, "#a3c4e8"), (calm, "#2b6cb0"):
            size = f'width="{length * scale:.0f}" height="{ROW_PX - 8}"'
            parts.append(f'<rect x="{LABELS_PX}" y="{y + 4}" {size} fill="{colour}"/>')
        parts.append(_text(LABELS_PX - 8, y + 18, name, "end"))
        parts.append(_text(LABELS_PX + ms * scale + 6, y + 18, str(ms), "start"))
    caption = "Longest gap in ms: calmest round (dark) and worst (light)"
    parts.append(_text(LABELS_PX + BARS_PX / 2, bottom + 36, caption, "middle"))
    frame = f'viewBox="0 0 {LABELS_PX + BARS_PX + 40} {bottom + 48}"'
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {frame} font-family="sans-serif" font-size="13">'
    )
    return "\n  ".join([head, *parts]) + "\n</svg>\n"
