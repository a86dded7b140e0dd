"""The rules of docs/snapping.md by brute force, with shapely for what a leg crosses."""

import numpy as np
import shapely

RADIUS_M = 6_371_008.8
TIE_M = 0.03
LINE, BANK, LOOSE_BANK, WATERWAY = range(4)


def on_sphere(lat, lon):
    lat, lon = np.radians(lat), np.radians(lon)
    axes = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return RADIUS_M * np.stack(axes, -1)


class RawSnapping:
    """For a map of one town, which is projected onto the plane that touches its middle."""

    def __init__(self, roads, obstacles, piece):
        points = on_sphere(roads.lat, roads.lon)
        up = points.mean(0) / np.linalg.norm(points.mean(0))
        east = np.cross([0, 0, 1], up) / np.hypot(*up[:2])
        self._axes = np.stack([east, np.cross(up, east)], 1)
        ends = np.stack([roads.tail, roads.head], 1)
        self._roads = points[ends] @ self._axes
        self._sides = on_sphere(obstacles.lat, obstacles.lon) @ self._axes
        self._side_kind = np.where(obstacles.kind == WATERWAY, LINE, obstacles.kind)
        self._side_lines = shapely.linestrings(self._sides)
        self._tree = shapely.STRtree(self._side_lines)
        kind = self._kinds_of_pieces(piece[ends], roads.last_resort)[piece[ends]]
        self._street = ~roads.last_resort
        self._fragment = self._street & (kind == "fragment").any(1)
        self._connected = self._street & ~self._fragment
        self._town = self._connected & ~(kind == "outlying").any(1)
        self._aloof = self._town & roads.aloof

    def _kinds_of_pieces(self, pieces, last_resort):
        lines = shapely.linestrings(self._roads)
        piece, inside = pieces[:, 0], pieces[:, 0] == pieces[:, 1]
        size = np.bincount(piece[inside], shapely.length(lines[inside]), pieces.max() + 1)
        kind = np.where((size < 1000) & (size < size.max()), "fragment", "ordinary")
        for number in np.flatnonzero((size >= 1000) & (size < size.max())):
            own = lines[inside & ~last_resort & (piece == number)]
            larger = shapely.multilinestrings(
                lines[inside & ~last_resort & (size[piece] > size[number])]
            )
            links = shapely.shortest_line(shapely.centroid(own), larger)
            dry = [not self._crossed(*shapely.get_coordinates(link))["water"] for link in links]
            gap, length = np.where(dry, shapely.length(links), np.inf), shapely.length(own)
            if (gap <= 75).any():
                among = length[gap <= 200].sum() >= length.sum() / 2
                kind[number] = "fragment" if among else "outlying"
        return kind

    def _crossed(self, point, foot):
        leg, met = shapely.linestrings([point, foot]), []
        if len(sides := self._tree.query(leg, "intersects")):
            cuts = shapely.get_coordinates(shapely.intersection(leg, self._side_lines[sides]))
            at, wet = np.hypot(*(cuts - point).T), np.linalg.det(self._sides[sides] - point) < 0
            rows = zip(at.tolist(), self._side_kind[sides].tolist(), wet.tolist(), strict=True)
            met = [row for row, counts in zip(rows, at <= leg.length - 1, strict=True) if counts]
        banks = sorted((at, kind, wet and kind == BANK) for at, kind, wet in met if kind != LINE)
        return {
            "line": any(kind == LINE and at > 1 for at, kind, _ in met),
            "water": any(at > 10 or (kind == BANK and not wet) for at, kind, wet in banks)
            or sum(kind == LOOSE_BANK for _, kind, _ in banks) > 1,
            "afloat": bool(banks and banks[0][2]),
        }

    def _foot(self, segment, fraction):
        return np.array([1 - fraction, fraction]) @ self._roads[segment]

    def _nearest(self, point, allowed, reach, **wanted):
        start, span = self._roads[:, 0], self._roads[:, 1] - self._roads[:, 0]
        along = ((point - start) * span).sum(1) / np.maximum((span**2).sum(1), 1e-12)
        fraction = np.clip(along, 0, 1)
        metres = np.linalg.norm(point - start - fraction[:, None] * span, axis=1)
        near, found = np.flatnonzero(allowed & (metres <= reach)), []
        for segment in near[np.argsort(metres[near])]:
            if found and metres[segment] > found[0][2] + TIE_M:
                break
            for seen in self._in_sight(point, segment, fraction[segment], wanted):
                found.append((segment, seen, np.linalg.norm(self._foot(segment, seen) - point)))
            found = sorted((row for row in found if row[2] <= reach), key=lambda row: row[2])
        return [row for row in found if row[2] <= found[0][2] + TIE_M]

    def _in_sight(self, point, segment, nearest, wanted):
        def is_open(fraction):
            return wanted.items() <= self._crossed(point, self._foot(segment, fraction)).items()

        if not wanted or is_open(nearest):
            yield nearest
            return
        for seen in filter(is_open, (0.0, 1.0)):
            step = nearest - seen
            for _ in range(10):
                step /= 2
                seen += step * is_open(seen + step)
            yield seen

    def snap(self, lat, lon, radius):
        """List (segment, fraction, metres) for the road that the rules choose, and its ties."""
        point = on_sphere(lat, lon) @ self._axes

        def nearest(allowed, reach=radius, **wanted):
            return self._nearest(point, allowed, min(reach, radius), **wanted)

        if not (found := nearest(self._street)):
            return nearest(~self._street)
        crossed = self._crossed(point, self._foot(*found[0][:2]))
        clear = {"line": False, "water": False} | ({"afloat": True} if crossed["afloat"] else {})
        if crossed["line"] or crossed["water"]:
            shores = self._tree.query(shapely.Point(point), "dwithin", 10)
            reach = radius if not crossed["afloat"] else 200 * bool(len(shores))
            own = nearest(self._street, reach, **clear)
            if not own:
                clear = {}
            elif self._fragment[own[0][0]]:
                found = nearest(self._connected, **clear) or (own if crossed["water"] else found)
            else:
                found = own
        for better, reach in ((self._connected, 200), (self._town, 75)):
            if not better[found[0][0]] and (reach == 200 or self._connected[found[0][0]]):
                found = (
                    nearest(better, reach, **clear)
                    or nearest(better, reach, water=False)
                    or nearest(better, 50)
                    or found
                )
        if self._aloof[found[0][0]]:
            return nearest(self._town & ~self._aloof, found[0][2] + 75, **clear) or found
        return found
