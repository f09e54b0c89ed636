package geometry

import (
	"errors"
	"math"
)

// bounds grows a box around the shapes that it is given.
type bounds struct {
	box   Box
	found bool // whether box holds a vertex yet
}

func (b *bounds) addShape(s shape) error {
	if s.kind == multiCurve || s.kind == multiSurface {
		return errors.New("the geometry is a multi-curve or multi-surface without an envelope, which geodiff cannot index")
	}
	if s.isEmptyPoint() {
		return nil
	}
	for i := range s.len() {
		if s.at(i).isNaN() {
			return errors.New("the geometry has a coordinate that is not a number")
		}
		b.add(s.at(i))
		if s.kind == circularString && i%2 == 1 {
			b.addBulge(s.at(i-1), s.at(i), s.at(i+1))
		}
	}
	return nil
}

func (b *bounds) add(v vertex) {
	if v.isNaN() { // the arithmetic of an arc overflowed
		return
	}
	if !b.found {
		b.box, b.found = Box{v.x, v.x, v.y, v.y}, true
	}
	b.box = Box{min(b.box.MinX, v.x), max(b.box.MaxX, v.x), min(b.box.MinY, v.y), max(b.box.MaxY, v.y)}
}

// addBulge adds those of a circle's four outermost points that the arc from
// start through middle to end passes.
func (b *bounds) addBulge(start, middle, end vertex) {
	center, curved := arcCenter(start, middle, end)
	if !curved {
		return
	}
	e := end.minus(start)
	turn, closed := cross(middle.minus(start), e), start == end
	r := center.length()
	for _, p := range [...]vertex{
		{center.x - r, center.y}, {center.x + r, center.y}, {center.x, center.y - r}, {center.x, center.y + r},
	} {
		// The arc is the part of the circle on middle's side of the chord.
		if closed || cross(p, e)*turn > 0 {
			b.add(vertex{start.x + p.x, start.y + p.y})
		}
	}
}

// arcCenter returns the center of an arc's circle, unless the arc is straight. It is
// relative to start: projected coordinates are large and arcs are small.
func arcCenter(start, middle, end vertex) (center vertex, curved bool) {
	m, e := middle.minus(start), end.minus(start)
	turn := cross(m, e)
	switch {
	case start == end: // a full circle, with middle opposite start
		return vertex{m.x / 2, m.y / 2}, true
	case math.Abs(turn) <= 1e-12*m.length()*e.length(): // straight, but for rounding
		return vertex{}, false
	}
	mm, ee := m.x*m.x+m.y*m.y, e.x*e.x+e.y*e.y
	return vertex{(mm*e.y - ee*m.y) / (2 * turn), (ee*m.x - mm*e.x) / (2 * turn)}, true
}

func (v vertex) minus(w vertex) vertex { return vertex{v.x - w.x, v.y - w.y} }
func (v vertex) isNaN() bool           { return math.IsNaN(v.x) || math.IsNaN(v.y) }
func (v vertex) length() float64       { return math.Hypot(v.x, v.y) }
func cross(v, w vertex) float64        { return v.x*w.y - v.y*w.x }
