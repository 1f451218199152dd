"""What a figure really covers once it is drawn."""

import io
from itertools import combinations


def tick_labels(axis):
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
    return [label for place, label in ticks if low - slack <= place <= high + slack]


def texts_of(figure):
    """Every text outside the axes: headings, legends, titles and ticks."""
    texts = [*figure.texts, *(text for legend in figure.legends for text in legend.get_texts())]
    for axes in figure.axes:
        texts += [axes.title, *tick_labels(axes.xaxis), *tick_labels(axes.yaxis)]
        texts += [axis.get_offset_text() for axis in (axes.xaxis, axes.yaxis)]
    return [text for text in texts if text.get_text()]


def collisions(figure):
    """Describe each pair of texts, axes and legend samples that overlap, and each one that leaves the page."""
    figure.savefig(io.BytesIO(), format="raw", dpi=figure.dpi)
    boxes = [(repr(text.get_text()), text.get_window_extent()) for text in texts_of(figure)]
    boxes += [(f"axes {number}", axes.bbox) for number, axes in enumerate(figure.axes)]
    boxes += [("a key", each.get_window_extent()) for legend in figure.legends for each in legend.legend_handles]
    edges = [(name, *box.extents) for name, box in boxes]
    width, height = figure.bbox.size
    found = [f"{name} is cut" for name, x0, y0, x1, y1 in edges if min(x0, y0) < 0 or x1 > width or y1 > height]
    for (one, x0, y0, x1, y1), (other, left, low, right, high) in combinations(edges, 2):
        if x0 < right and left < x1 and y0 < high and low < y1:
            found.append(f"{one} overlaps {other}")
    return found


def words_of(figure):
    """The texts of a figure, with their lines joined again."""
    return [text.get_text().replace("\n", " ") for text in texts_of(figure)]
