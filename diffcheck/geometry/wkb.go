package geometry

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

// maxDepth bounds the recursion, where geodiff does. Real geometries nest four or
// five deep.
const maxDepth = 10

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

// partKinds lists what each kind may be made of. A collection takes anything.
var partKinds = map[kind][]kind{
	multiPoint:      {point},
	multiLineString: {lineString},
	multiPolygon:    {polygon},
	compoundCurve:   {lineString, circularString},
	curvePolygon:    {lineString, circularString, compoundCurve},
	multiCurve:      {lineString, circularString, compoundCurve},
	multiSurface:    {polygon, curvePolygon},
}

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

// isEmptyPoint reports whether s is a point of NaNs, which is how WKB spells that.
func (s shape) isEmptyPoint() bool {
	for b := range slices.Chunk(s.vertices, 8) {
		if !math.IsNaN(readFloat(s.order, b)) {
			return false
		}
	}
	return s.kind == point
}

func (s shape) mayHold(part shape) bool {
	return s.hasZ == part.hasZ && s.hasM == part.hasM &&
		(s.kind == collection || slices.Contains(partKinds[s.kind], part.kind))
}

var errCutShort = errors.New("the geometry's WKB is cut short")

// walk calls visit for each shape in wkb, a whole before its parts, until one call
// fails. It copies nothing, and ignores bytes after the geometry as GDAL and geodiff do.
func walk(wkb []byte, visit func(shape) error) error {
	w := walker{rest: wkb, visit: visit}
	s, err := w.head()
	if err != nil {
		return err
	}
	return w.body(s)
}

type walker struct {
	rest  []byte
	visit func(shape) error
}

// head reads a shape's byte order and type.
func (w *walker) head() (shape, error) {
	b, err := w.take(5)
	if err != nil {
		return shape{}, err
	}
	order := byteOrder(b[0] != 0)
	code := order.Uint32(b[1:])
	k, axes := kind(code%1000), code/1000
	if k < point || k > multiSurface || axes > 3 {
		return shape{}, fmt.Errorf("the geometry's WKB has the unknown type %d", code)
	}
	return shape{kind: k, hasZ: axes&1 != 0, hasM: axes&2 != 0, order: order}, nil
}

// body reads the vertices or the parts of s.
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
		s.vertices, err = w.take(uint64(count) * uint64(s.vertexSize()))
		if err != nil {
			return err
		}
		return w.visit(s)
	}
	for err = w.visit(s); err == nil && count > 0; count-- {
		err = w.part(s)
	}
	return err
}

func (w *walker) part(whole shape) (err error) {
	if whole.depth == maxDepth {
		return fmt.Errorf("the geometry nests more than %d deep", maxDepth)
	}
	part := whole
	part.kind = lineString // a ring has no head of its own
	if whole.kind != polygon {
		part, err = w.head()
		if err != nil {
			return err
		} else if !whole.mayHold(part) {
			return errors.New("the geometry has a part of the wrong type or dimension")
		}
	}
	part.depth = whole.depth + 1
	return w.body(part)
}

func (w *walker) take(n uint64) ([]byte, error) {
	if n > uint64(len(w.rest)) {
		return nil, errCutShort
	}
	b := w.rest[:n]
	w.rest = w.rest[n:]
	return b, nil
}
