package geometry_test

import (
	"math"
	"testing"

	"fieldgate/diffcheck/geometry"
)

func TestEveryKindOfGeometryIsWrittenAsText(t *testing.T) {
	for want, blob := range map[string][]byte{
		"POINT (1.5 -5500000)":                                 big(header(0), byte(0), 1, xy{1.5, -5500000}),
		"POINT EMPTY":                                          little(header(0x11), wkb(1, xy{nan, nan})),
		"POINT Z (1 2 NaN)":                                    bare(1001, xy{1, 2, nan}),
		"POINT (+Inf 1e-300)":                                  bare(1, xy{math.Inf(1), 1e-300}),
		"LINESTRING M (1 2 3, 4 5 6)":                          little(header(3), xy{1, 4, 2, 5}, wkb(2002, 2, xy{1, 2, 3, 4, 5, 6})),
		"POLYGON ZM ((1 2 3 4), (5 6 7 8))":                    bare(3003, 2, 1, xy{1, 2, 3, 4}, 1, xy{5, 6, 7, 8}),
		"MULTIPOINT ((0 0), EMPTY)":                            bare(4, 2, origin, wkb(1, xy{nan, nan})),
		"MULTILINESTRING ((-5 0, 9 -1))":                       bare(5, 1, line),
		"MULTIPOLYGON (((0 0, 2 0, 2 3, 0 0)), EMPTY)":         bare(6, 2, square, wkb(3, 0)),
		"MULTIPOLYGON Z EMPTY":                                 bare(1006, 0),
		"GEOMETRYCOLLECTION (MULTIPOINT ((0 0)), POINT (0 0))": bare(7, 2, wkb(4, 1, origin), origin),
		"CURVEPOLYGON (COMPOUNDCURVE (CIRCULARSTRING (5 0, 3 4, -5 0), (-5 0, 9 -1)))": bare(10, 1, wkb(9, 2, dome, line)),
		"MULTICURVE ((-5 0, 9 -1), CIRCULARSTRING (5 0, 3 4, -5 0))":                   bare(11, 2, line, dome),
		"MULTISURFACE (((0 0, 2 0, 2 3, 0 0)), CURVEPOLYGON ((-5 0, 9 -1)))":           bare(12, 2, square, wkb(10, 1, line)),
	} {
		if got, err := geometry.WKT(blob); got != want || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
		for size := range blob {
			if got, err := geometry.WKT(blob[:size]); err == nil {
				t.Errorf("the first %d bytes of %s gave %q", size, want, got)
			}
		}
	}
}
