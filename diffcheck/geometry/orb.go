package geometry

import (
	"errors"
	"math"

	"github.com/paulmach/orb"
)

// arcStep is the widest angle that one straight piece of an arc spans. The piece
// departs from the arc by less than a thousandth of the radius.
const arcStep = 5 * math.Pi / 180

// Orb returns the shape that blob's WKB describes, whatever its header claims.
// Z and M are dropped, and arcs become short straight pieces. Empty parts are
// left out, and a geometry with nothing else is nil. A coordinate that is not
// finite is an error, except in the empty point.
func Orb(blob []byte) (orb.Geometry, error) {
	h, err := readHeader(blob)
	if err != nil {
		return nil, err
	}
	open := []*node{{}} // a holder for the whole geometry, then the path to the latest shape
	err = walk(h.wkb, func(s shape) (err error) {
		n, whole := &node{kind: s.kind}, open[s.depth]
		whole.parts, open = append(whole.parts, n), append(open[:s.depth+1], n)
		n.points, err = pointsOf(s)
		return err
	})
	if err != nil {
		return nil, err
	}
	return open[0].parts[0].geometry(), nil
}

// node is a shape with its parts.
type node struct {
	kind   kind
	points orb.LineString
	parts  []*node
}

func pointsOf(s shape) (points orb.LineString, err error) {
	if s.isEmptyPoint() {
		return nil, nil
	}
	for i := range s.len() {
		if s.kind == circularString && i > 0 && i%2 == 0 {
			points = appendArc(points[:len(points)-1], s.at(i-2), s.at(i-1), s.at(i))
		}
		points = append(points, orb.Point{s.at(i).x, s.at(i).y})
	}
	for _, p := range points {
		if math.IsNaN(p[0]) || math.IsNaN(p[1]) || math.IsInf(p[0], 0) || math.IsInf(p[1], 0) {
			return nil, errors.New("the geometry has a coordinate that is not a finite number")
		}
	}
	return points, nil
}

// appendArc adds the points of an arc that lie between start and end.
func appendArc(points orb.LineString, start, middle, end vertex) orb.LineString {
	center, curved := arcCenter(start, middle, end)
	from := math.Atan2(-center.y, -center.x)
	e := end.minus(start)
	sweep := math.Mod(math.Atan2(e.y-center.y, e.x-center.x)-from+2*math.Pi, 2*math.Pi)
	switch {
	case !curved || math.IsNaN(sweep):
		return append(points, orb.Point{middle.x, middle.y})
	case start == end:
		sweep = 2 * math.Pi
	case cross(middle.minus(start), e) < 0: // clockwise
		sweep -= 2 * math.Pi
	}
	steps, r := max(2, math.Ceil(math.Abs(sweep)/arcStep)), center.length()
	for i := 1.0; i < steps; i++ {
		sin, cos := math.Sincos(from + sweep*i/steps)
		points = append(points, orb.Point{start.x + center.x + r*cos, start.y + center.y + r*sin})
	}
	return points
}

// geometry is nil if the node has no vertex.
func (n *node) geometry() orb.Geometry {
	switch n.kind {
	case point:
		if len(n.points) == 0 {
			return nil
		}
		return n.points[0]
	case lineString, circularString, compoundCurve:
		return unlessEmpty(n.line())
	case polygon, curvePolygon:
		var rings orb.Polygon
		for _, part := range n.parts {
			if ring := part.line(); len(ring) > 0 {
				rings = append(rings, orb.Ring(ring))
			} else if len(rings) == 0 {
				return nil // holes in nothing
			}
		}
		return unlessEmpty(rings)
	case multiPoint:
		return unlessEmpty(partsOf[orb.MultiPoint](n))
	case multiLineString, multiCurve:
		return unlessEmpty(partsOf[orb.MultiLineString](n))
	case multiPolygon, multiSurface:
		return unlessEmpty(partsOf[orb.MultiPolygon](n))
	}
	return unlessEmpty(partsOf[orb.Collection](n))
}

// line joins the parts of a compound curve, each of which starts where the last one ended.
func (n *node) line() orb.LineString {
	line := n.points
	for _, part := range n.parts {
		next := part.points
		if len(line) > 0 && len(next) > 0 && line[len(line)-1] == next[0] {
			next = next[1:]
		}
		line = append(line, next...)
	}
	return line
}

func partsOf[Whole ~[]Part, Part any](n *node) (whole Whole) {
	for _, child := range n.parts {
		if part, ok := child.geometry().(Part); ok {
			whole = append(whole, part)
		}
	}
	return whole
}

func unlessEmpty[Whole interface {
	~[]Part
	orb.Geometry
}, Part any](whole Whole) orb.Geometry {
	if len(whole) == 0 {
		return nil
	}
	return whole
}
