"""Whether a post with GNSS is still where its series was measured. The limits are our own."""

from collections import deque
from enum import Enum, auto

from core.method.estimators.geodesy import is_within, median_point
from core.model.position import Location, Point

SITE_RADIUS_M = 50.0  # half the side of the method's small zone, and well beyond a receiver's usual wander
ROUGH_RADIUS_M = 250.0  # how far the first fixes after a start may be off
SETTLED_FIXES = 60  # two minutes of readings
FIRST_FIXES = 5
LONGEST_WAIT_S = 900.0  # a cold start can take the 12.5 minutes of a whole almanac

_RADIUS_PER_HDOP_M = 15.0
_AGREEING_SHARE = 0.9
_MOST_WILD_FIXES = 2


class SiteNews(Enum):
    """What a fix has settled."""

    LOCATED = auto()  # the site is the same, and its position is now known or better known
    MOVED = auto()  # it is another site, or one that cannot be shown to be the same


class SiteTracker:
    """Follows the fixes of one run. While `in_doubt`, a reading may not be of the `site`.

    `is_new` says that nothing was measured before this run, so that the first fixes only locate the site.
    With no `site` and `is_unread`, there may be one in a database that could not be read.
    """

    def __init__(self, site: Point | None, now_s: float, *, is_new: bool, is_unread: bool = False) -> None:
        self.site = site
        self.in_doubt = bool(site) or is_unread
        self._is_new = is_new
        self._is_confirmed = False  # a fix of this run has been at the site
        self._is_rough = False  # the site rests on the first few fixes
        self._fixes = deque[Location](maxlen=SETTLED_FIXES)
        self._fixes_away = 0
        self._last_fix_s = now_s

    def observe(self, fix: Location | None, now_s: float) -> SiteNews | None:
        """Take the fix of a reading, or None if it has none."""
        if fix is None:
            return self._without_fix(now_s)
        self._fixes.append(fix)
        self._last_fix_s = now_s
        if self.site is None:
            return self._first_position()
        self.in_doubt = not _is_near(fix, self.site, ROUGH_RADIUS_M if self._is_rough else SITE_RADIUS_M)
        if self.in_doubt:
            self._fixes_away += 1
            return self._new_site(self.site)
        self._is_confirmed, self._fixes_away = True, 0
        if self._is_rough and (centre := self._centre_of_last(SETTLED_FIXES)):
            self._settle_at(centre, is_rough=False)
            return SiteNews.LOCATED
        return None

    def _without_fix(self, now_s: float) -> SiteNews | None:
        """A post that loses its fix is taken to stay where it was, if that was known."""
        if self._is_confirmed and self._fixes_away <= _MOST_WILD_FIXES:
            self.in_doubt = False
        if not self.in_doubt or now_s - self._last_fix_s < LONGEST_WAIT_S:
            return None
        self.site, self.in_doubt, self._is_new = None, False, True
        self._fixes.clear()
        return SiteNews.MOVED

    def _first_position(self) -> SiteNews | None:
        centre = self._centre_of_last(FIRST_FIXES)
        if not centre:
            return None
        self._settle_at(centre, is_rough=True)
        return SiteNews.LOCATED if self._is_new else SiteNews.MOVED

    def _new_site(self, site: Point) -> SiteNews | None:
        """The fixes must stay together at another spot. A few do, if the run began far from the site."""
        if not self._is_confirmed:
            centre = self._centre_of_last(FIRST_FIXES)
            if centre and not is_within(centre, site, ROUGH_RADIUS_M):
                self._settle_at(centre, is_rough=True)
                return SiteNews.MOVED
        centre = self._centre_of_last(SETTLED_FIXES)
        if centre and not is_within(centre, site, SITE_RADIUS_M):
            self._settle_at(centre, is_rough=False)
            return SiteNews.MOVED
        return None

    def _settle_at(self, centre: Point, *, is_rough: bool) -> None:
        self.site, self._is_rough = centre, is_rough
        self.in_doubt, self._is_confirmed, self._fixes_away = False, True, 0
        self._fixes.clear()

    def _centre_of_last(self, count: int) -> Point | None:
        """The median of the last so many fixes. None if there are fewer, or they do not agree."""
        fixes = list(self._fixes)[-count:]
        if len(fixes) < count:
            return None
        centre = median_point([fix.point for fix in fixes])
        agreeing = sum(_is_near(fix, centre, SITE_RADIUS_M) for fix in fixes)
        return centre if agreeing >= _AGREEING_SHARE * count else None


def _is_near(fix: Location, point: Point, radius_m: float) -> bool:
    """A fix from poorly placed satellites is allowed more, up to the rough radius."""
    scatter_m = min(_RADIUS_PER_HDOP_M * (fix.hdop or 0), ROUGH_RADIUS_M)
    return is_within(fix.point, point, max(radius_m, scatter_m))
