package history

import (
	"testing"

	"github.com/paulmach/orb"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/gpkgtest"
)

func TestAMapMeasuresInTheUnitsOfItsLayer(t *testing.T) {
	const geographic = `GEOGCS["WGS 84",UNIT["degree",0.01745]]`
	projected := func(unit string) string { return `PROJCS["Grid",` + geographic + `,UNIT[` + unit + `]]` }
	heightInFeet := `COMPD_CS["c",` + projected(`"metre",1`) + `,VERT_CS["h",UNIT["foot",0.3048]]]`
	for name, tc := range map[string]struct {
		system   diffcheck.Geometry
		from, to orb.Point
		scale    scaleBar
		centre   string
	}{
		"one point":      {diffcheck.Geometry{WKT: geographic}, orb.Point{-70, -33}, orb.Point{-70, -33}, scaleBar{80, "20 m"}, "33.00000° S, 70.00000° W"},
		"far north":      {diffcheck.Geometry{WKT: geographic}, orb.Point{10, 60}, orb.Point{11, 60}, scaleBar{59, "10 km"}, "60.00000° N, 10.50000° E"},
		"metres":         {diffcheck.Geometry{WKT: projected(`"metre",1`)}, orb.Point{5e5, 6e6}, orb.Point{500328, 6e6}, scaleBar{100, "100 m"}, "x 500164.0, y 6000000.0"},
		"height in feet": {diffcheck.Geometry{WKT: heightInFeet}, orb.Point{0, 0}, orb.Point{328, 0}, scaleBar{100, "100 m"}, "x 164.0, y 0.0"},
		"feet":           {diffcheck.Geometry{WKT: projected(`"US survey foot",0.3048006`)}, orb.Point{0, 0}, orb.Point{328, 0}, scaleBar{100, "100 map units"}, "x 164.0, y 0.0"},
		"mislabelled":    {diffcheck.Geometry{WKT: geographic}, orb.Point{0, 6e6}, orb.Point{328, 6e6}, scaleBar{100, "100 map units"}, "x 164.0, y 6000000.0"},
	} {
		columns := &diffcheck.Columns{NewGeometry: &diffcheck.GeometryColumn{Geometry: tc.system}}
		var places placeList
		for _, value := range []any{gpkgtest.Point(tc.from.X(), tc.from.Y()), gpkgtest.Point(tc.to.X(), tc.to.Y()), gpkgtest.Point(1e300, 0), "text", nil} {
			places.add(diffcheck.RowChange{Columns: columns, New: []any{value}})
		}
		if m := places.draw(); m.Scale != tc.scale || m.Centre != tc.centre || len(m.Features) != 2 || m.Unplaced != 3 {
			t.Errorf("%s: got %+v", name, m)
		}
	}
}
