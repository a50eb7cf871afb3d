"""A tracker judges the level that a link has against its peak, the level that it should have.

A sidelobe is 13 dB down, and no neighbouring beam is stronger, so only a search leaves it. The peak
must sink, since the range grows. If time alone could bring it down to a sidelobe, the tracker would
come to take that for the link's best, and stay. So far under the peak, only searches lower it.
"""

from numba.extending import register_jitable

SUSPECT_DB = 9.0
SINK_DB_PER_S = 3.0  # much faster, and the peak would follow a slide off the main lobe
FRUITLESS_SEARCH_DB = 1.0  # what a search takes off the peak, in case the link really is weaker


@register_jitable  # type: ignore[untyped-decorator]
def next_peak_db(peak_db: float, level_db: float, sink_db: float) -> float:
    """Return the peak a little later. For Python and for compiled code."""
    return peak_db if level_db < peak_db - SUSPECT_DB else max(peak_db - sink_db, level_db)
