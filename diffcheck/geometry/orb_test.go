package geometry_test

import (
	"math"
	"reflect"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"fieldgate/diffcheck/geometry"
)

func TestAGeometryBecomesItsFlatShape(t *testing.T) {
	nan := math.NaN()
	ring := little(4, 0., 0., 1., 0., 0., 1., 0., 0.)
	triangle := orb.Polygon{{{0, 0}, {1, 0}, {0, 1}, {0, 0}}}
	for name, tc := range map[string]struct {
		blob []byte
		want orb.Geometry
	}{
		"a point with Z and M": {bare(3001, 1., 2., 3., nan), orb.Point{1, 2}},
		"a false envelope":     {little(header(3), 8., 9., 8., 9., wkb(1, 1., 2.)), orb.Point{1, 2}},
		"a false empty flag":   {little(header(0x11), wkb(1, 1., 2.)), orb.Point{1, 2}},
		"the empty point":      {bare(1, nan, nan), nil},
		"only empty parts":     {bare(7, 2, wkb(2, 0), wkb(6, 1, wkb(3, 0))), nil},
		"some empty parts":     {bare(4, 2, wkb(1, nan, nan), wkb(1, 1., 2.)), orb.MultiPoint{{1, 2}}},
		"polygons":             {bare(6, 1, wkb(3, 1, ring)), orb.MultiPolygon{triangle}},
		"a collection":         {bare(7, 2, wkb(3, 1, ring), wkb(1, 1., 2.)), orb.Collection{triangle, orb.Point{1, 2}}},
		"a compound curve, with an arc that is straight": {
			bare(9, 2, wkb(2, 2, 0., 0., 1., 0.), wkb(8, 3, 1., 0., 2., 0., 3., 0.)), orb.LineString{{0, 0}, {1, 0}, {2, 0}, {3, 0}},
		},
	} {
		if got, err := geometry.Orb(tc.blob); err != nil || !reflect.DeepEqual(got, tc.want) {
			t.Errorf("%s: got %#v (%v), want %#v", name, got, err, tc.want)
		}
	}
}

func TestArcsAreFollowedClosely(t *testing.T) {
	for name, tc := range map[string]struct {
		blob   []byte
		length float64
		passes orb.Point
	}{
		"clockwise":      {bare(8, 3, -1., 0., 0., 1., 1., 0.), math.Pi, orb.Point{0, 1}},
		"anticlockwise":  {bare(8, 3, -1., 0., 0., -1., 1., 0.), math.Pi, orb.Point{0, -1}},
		"three quarters": {bare(8, 3, 1., 0., -1., 0., 0., -1.), 1.5 * math.Pi, orb.Point{0, 1}},
		"two arcs":       {bare(8, 5, 0., 0., 1., 1., 2., 0., 3., -1., 4., 0.), 2 * math.Pi, orb.Point{3, -1}},
		"a disc":         {bare(10, 1, wkb(8, 3, -1., 0., 1., 0., -1., 0.)), 2 * math.Pi, orb.Point{0, 1}},
	} {
		g, err := geometry.Orb(tc.blob)
		if err != nil || math.Abs(planar.Length(g)/tc.length-1) > 0.001 || planar.DistanceFrom(g, tc.passes) > 0.001 {
			t.Errorf("%s: got %v (%v), want a length of %g through %v", name, g, err, tc.length, tc.passes)
		}
	}
}

func TestAShapeThatIsNowhereIsRefused(t *testing.T) {
	for _, blob := range [][]byte{
		bare(1, math.NaN(), 1.), bare(2, 2, 0., 0., math.Inf(1), 0.), bare(8, 3, 0., 0., math.NaN(), 1., 2., 0.), bare(2, 9, 0., 0.), nil,
	} {
		if g, err := geometry.Orb(blob); err == nil {
			t.Errorf("%x gives %v", blob, g)
		}
	}
}
