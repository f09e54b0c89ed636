package region

import (
	"math"

	"github.com/paulmach/orb"
)

// span is a stretch of an edge, which runs from 0 to 1. It is empty if from > to.
type span struct{ from, to float64 }

var nowhere = span{math.Inf(1), math.Inf(-1)}

func (s span) intersect(o span) span {
	s = span{max(s.from, o.from), min(s.to, o.to)}
	if s.from <= s.to {
		return s
	}
	return nowhere
}

func (s span) join(o span) span { return span{min(s.from, o.from), max(s.to, o.to)} }

// vector is in metres.
type vector struct{ x, y float64 }

func between(from, to, scale orb.Point) vector {
	return vector{(to[0] - from[0]) * scale[0], (to[1] - from[1]) * scale[1]}
}

func (v vector) dot(w vector) float64   { return v.x*w.x + v.y*w.y }
func (v vector) cross(w vector) float64 { return v.x*w.y - v.y*w.x }

// within returns the stretch of e that is no more than reach from the border. That
// ground is a strip with a disc at each end, and convex, so there is one stretch.
func within(reach float64, e, border edge, scale orb.Point) span {
	start, way, along := between(border.a, e.a, scale), between(e.a, e.b, scale), between(border.a, border.b, scale)
	s := inDisc(reach, start, way).join(inDisc(reach, between(border.b, e.a, scale), way))
	if length := math.Sqrt(along.dot(along)); length > 0 {
		beside := inRange(along.dot(start), along.dot(way), 0, length*length)
		s = s.join(beside.intersect(inRange(along.cross(start), along.cross(way), -reach*length, reach*length)))
	}
	return s.intersect(span{0, 1})
}

// inDisc returns the t for which start + t·way is no longer than the radius.
func inDisc(radius float64, start, way vector) span {
	squared := way.dot(way)
	if squared == 0 {
		return inRange(start.dot(start), 0, 0, radius*radius)
	}
	aside := way.cross(start)
	room := radius*radius*squared - aside*aside
	if room < 0 {
		return nowhere
	}
	return span{(-start.dot(way) - math.Sqrt(room)) / squared, (-start.dot(way) + math.Sqrt(room)) / squared}
}

// inRange returns the t for which start + t·rate is between low and high.
func inRange(start, rate, low, high float64) span {
	switch {
	case rate != 0:
		a, b := (low-start)/rate, (high-start)/rate
		return span{min(a, b), max(a, b)}
	case low <= start && start <= high:
		return span{0, 1}
	}
	return nowhere
}
