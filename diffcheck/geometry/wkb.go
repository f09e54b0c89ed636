package geometry

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// maxDepth bounds the recursion. Real geometries nest four or five deep.
const maxDepth = 32

// kind is a WKB type without its thousands, which tell of Z and M.
type kind uint32

const (
	point kind = iota + 1
	lineString
	polygon
	multiPoint
	multiLineString
	multiPolygon
	collection
	circularString
	compoundCurve
	curvePolygon
	multiCurve
	multiSurface
)

// shape is one node of a geometry. Points, line strings and circular strings
// have vertices. The others have parts: a polygon's are its rings, as line strings.
type shape struct {
	kind       kind
	hasZ, hasM bool
	depth      int // 0 for the whole geometry, 1 for its parts, and so on
	order      binary.ByteOrder
	vertices   []byte
}

type vertex struct{ x, y float64 }

func (s shape) vertexSize() int {
	size := 16
	if s.hasZ {
		size += 8
	}
	if s.hasM {
		size += 8
	}
	return size
}

func (s shape) len() int { return len(s.vertices) / s.vertexSize() }

func (s shape) at(i int) vertex {
	b := s.vertices[i*s.vertexSize():]
	return vertex{readFloat(s.order, b), readFloat(s.order, b[8:])}
}

var errCutShort = errors.New("the geometry's WKB is cut short")

// walk calls visit for each shape in wkb, a whole before its parts. It copies
// nothing, and ignores bytes after the geometry as GDAL and geodiff do.
func walk(wkb []byte, visit func(shape)) error {
	w := walker{rest: wkb, visit: visit}
	return w.geometry(0)
}

type walker struct {
	rest  []byte
	visit func(shape)
}

// geometry reads a byte order and a type, and then the body.
func (w *walker) geometry(depth int) error {
	if depth > maxDepth {
		return fmt.Errorf("the geometry nests more than %d deep", maxDepth)
	}
	b, err := w.take(5)
	if err != nil {
		return err
	}
	if b[0] > 1 {
		return fmt.Errorf("the geometry's WKB has the unknown byte order %d", b[0])
	}
	order := byteOrder(b[0] == 1)
	code := order.Uint32(b[1:])
	k, axes := kind(code%1000), code/1000
	if k < point || k > multiSurface || axes > 3 {
		return fmt.Errorf("the geometry's WKB has the unknown type %d", code)
	}
	return w.body(shape{kind: k, hasZ: axes&1 != 0, hasM: axes&2 != 0, depth: depth, order: order})
}

func (w *walker) body(s shape) (err error) {
	count := uint32(1)
	if s.kind != point {
		b, err := w.take(4)
		if err != nil {
			return err
		}
		count = s.order.Uint32(b)
	}
	if s.kind == circularString && count != 0 && (count < 3 || count%2 == 0) {
		return fmt.Errorf("the geometry has a circular string of %d vertices, which make no whole arcs", count)
	}
	if s.kind == point || s.kind == lineString || s.kind == circularString {
		if s.vertices, err = w.take(uint64(count) * uint64(s.vertexSize())); err == nil {
			w.visit(s)
		}
		return err
	}

	w.visit(s)
	ring := s
	ring.kind, ring.depth = lineString, s.depth+1
	for ; count > 0 && err == nil; count-- {
		if s.kind == polygon {
			err = w.body(ring)
		} else {
			err = w.geometry(s.depth + 1)
		}
	}
	return err
}

func (w *walker) take(n uint64) ([]byte, error) {
	if n > uint64(len(w.rest)) {
		return nil, errCutShort
	}
	b := w.rest[:n]
	w.rest = w.rest[n:]
	return b, nil
}
