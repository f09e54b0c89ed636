package region

import (
	"iter"
	"math"

	"github.com/paulmach/orb"
)

// edge is a straight piece of a shape. A point is an edge without length.
type edge struct {
	a, b    orb.Point
	polygon int // which of the shape's polygons it bounds, from 1; 0 for none
}

func (e edge) bound() orb.Bound { return orb.Bound{Min: e.a, Max: e.a}.Extend(e.b) }

func (e edge) at(t float64) orb.Point {
	return orb.Point{e.a[0] + t*(e.b[0]-e.a[0]), e.a[1] + t*(e.b[1]-e.a[1])}
}

// pieces cuts the edge so that no piece is longer than step along either axis.
func (e edge) pieces(step float64) iter.Seq[edge] {
	return func(yield func(edge) bool) {
		n := max(1, math.Ceil(max(math.Abs(e.b[0]-e.a[0]), math.Abs(e.b[1]-e.a[1]))/step))
		for i, from := 1.0, e.a; i <= n; i++ {
			to := e.b // exactly, so that rings stay closed
			if i < n {
				to = e.at(i / n)
			}
			if !yield(edge{from, to, e.polygon}) {
				return
			}
			from = to
		}
	}
}

// outline is a shape as its edges, each polygon's together.
type outline struct {
	edges    []edge
	polygons int
	boxes    []orb.Bound // a binary tree over runs of edges, which lie close since they follow each other
}

func (o *outline) add(g orb.Geometry) {
	switch g := g.(type) {
	case orb.Point:
		o.addPath([]orb.Point{g}, 0)
	case orb.LineString:
		o.addPath(g, 0)
	case orb.Polygon:
		o.polygons++
		for _, ring := range g {
			if len(ring) > 0 {
				o.addPath(append(ring[:len(ring):len(ring)], ring[0]), o.polygons) // a file need not close it
			}
		}
	case orb.Ring:
		o.add(orb.Polygon{g})
	case orb.Bound:
		o.add(g.ToPolygon())
	case orb.MultiPoint:
		addAll(o, g)
	case orb.MultiLineString:
		addAll(o, g)
	case orb.MultiPolygon:
		addAll(o, g)
	case orb.Collection:
		addAll(o, g)
	}
}

func addAll[G orb.Geometry](o *outline, parts []G) {
	for _, part := range parts {
		o.add(part)
	}
}

func (o *outline) addPath(points []orb.Point, polygon int) {
	for i := min(1, len(points)-1); i >= 0 && i < len(points); i++ {
		o.edges = append(o.edges, edge{points[max(i-1, 0)], points[i], polygon})
	}
}

const leafSize = 4

// index must follow the last add, and come before near. There must be an edge.
func (o *outline) index() {
	o.boxes = make([]orb.Bound, 2+4*len(o.edges)/leafSize)
	var build func(node int, edges []edge) orb.Bound
	build = func(node int, edges []edge) orb.Bound {
		box := edges[0].bound()
		if half := len(edges) / 2; len(edges) > leafSize {
			box = build(2*node, edges[:half]).Union(build(2*node+1, edges[half:]))
		} else {
			for _, e := range edges {
				box = box.Extend(e.a).Extend(e.b)
			}
		}
		o.boxes[node] = box
		return box
	}
	build(1, o.edges)
}

func (o *outline) bound() orb.Bound { return o.boxes[1] }

// near visits, in order, at least the edges that reach into the box. It stops when the work is spent.
func (o *outline) near(box orb.Bound, work *int, visit func(edge)) {
	o.descend(1, o.edges, box, work, visit)
}

func (o *outline) descend(node int, edges []edge, box orb.Bound, work *int, visit func(edge)) {
	switch *work--; {
	case *work < 0 || !o.boxes[node].Intersects(box):
	case len(edges) > leafSize:
		o.descend(2*node, edges[:len(edges)/2], box, work, visit)
		o.descend(2*node+1, edges[len(edges)/2:], box, work, visit)
	default:
		*work -= len(edges)
		for _, e := range edges {
			visit(e)
		}
	}
}

// contains reports whether one of the polygons does: whether a ray to the east crosses its rings an odd number of times.
func (o *outline) contains(p orb.Point, work *int) bool {
	polygon, odd := 0, false
	o.near(orb.Bound{Min: p, Max: orb.Point{math.Inf(1), p[1]}}, work, func(e edge) {
		if e.polygon == 0 || odd && e.polygon != polygon { // an earlier polygon contains it
			return
		}
		if (e.a[1] > p[1]) != (e.b[1] > p[1]) && e.at((p[1] - e.a[1]) / (e.b[1] - e.a[1]))[0] > p[0] {
			polygon, odd = e.polygon, !odd
		}
	})
	return odd
}
