package region

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/project"
)

// System is a coordinate reference system, as a GeoPackage states it.
type System struct {
	Code string // such as EPSG:4326
	WKT  string
}

func (s System) String() string {
	if !s.listed() {
		return "an unnamed reference system"
	}
	return fmt.Sprintf("%.40s", s.Code)
}

// listed reports whether the code alone says which system it is.
func (s System) listed() bool {
	return strings.HasPrefix(s.Code, "EPSG:") || strings.HasPrefix(s.Code, "ESRI:")
}

func (s System) isWGS84() bool { return s.Code == "EPSG:4326" || s.Code == "EPSG:4979" }

func (s System) isWebMercator() bool {
	return slices.Contains([]string{"EPSG:3857", "EPSG:3785", "EPSG:900913", "ESRI:102100"}, s.Code)
}

// into returns the conversion to another system: nil if none is needed.
func (s System) into(other System) (orb.Projection, error) {
	switch {
	case s.listed() && s.Code == other.Code, !s.listed() && s.WKT == other.WKT,
		s.isWGS84() && other.isWGS84(), s.isWebMercator() && other.isWebMercator():
		return nil, nil
	case s.isWGS84() && other.isWebMercator():
		return project.WGS84.ToMercator, nil
	case s.isWebMercator() && other.isWGS84():
		return project.Mercator.ToWGS84, nil
	}
	return nil, fmt.Errorf("the layer is in %s and the areas are in %s; save both in the same reference system", s, other)
}

// Comparable says why shapes in one system cannot be held against areas in another, or returns nil.
func Comparable(shapes, areas System) error {
	if _, err := areas.ruler(); err != nil {
		return err
	}
	_, err := shapes.into(areas)
	return err
}

// ruler measures in one system.
type ruler struct {
	metres func(y float64) orb.Point // the length of one unit along each axis, at that y
	step   float64                   // in units: the longest stretch over which that holds
	limit  orb.Point                 // the largest coordinates that make sense
}

var (
	wktKind = regexp.MustCompile(`(?i)\b(PROJ|GEOG)(?:CS|CRS)\s*\[`)
	wktUnit = regexp.MustCompile(`(?i)UNIT\s*\[\s*"[^"]*"\s*,\s*([-+.\de]+)`)
	wktUp   = regexp.MustCompile(`(?i)\bVERT_?(CS|CRS)\s*\[|\bAXIS\s*\[\s*"[^"]*"\s*,\s*up\b`)
	// Projections of the whole world, whose metre is far from one on the ground.
	wktWorld = regexp.MustCompile(`(?i)(PROJECTION|METHOD)\s*\[\s*"(Mercator|Popular|Equirect|Equidistant.Cyl|Plate|Miller|Mollweide|Robinson|Sinusoidal|Equal.Earth|(Lambert.)?Cylindrical)`)
)

const (
	degree   = math.Pi / 180
	far      = 1e9  // units of a projected system
	stepSize = 2000 // metres
)

func (s System) ruler() (ruler, error) {
	switch {
	case s.isWGS84():
		return angular(degree), nil
	case s.isWebMercator():
		return ruler{step: stepSize, limit: orb.Point{far, far}, metres: func(y float64) orb.Point {
			latitude := math.Atan(math.Sinh(y / orb.EarthRadius))
			east, north := radii(latitude)
			return orb.Point{east / orb.EarthRadius, north * math.Cos(latitude) / orb.EarthRadius}
		}}, nil
	case wktWorld.MatchString(s.WKT):
		return ruler{}, fmt.Errorf("%s does not keep distances; use a local reference system, EPSG:4326 or EPSG:3857", s)
	}
	// The unit of the horizontal axes is the last one before any height.
	horizontal := wktUp.Split(s.WKT, 2)[0]
	kind, units := wktKind.FindStringSubmatch(horizontal), wktUnit.FindAllStringSubmatch(horizontal, -1)
	if kind != nil && units != nil {
		unit, _ := strconv.ParseFloat(units[len(units)-1][1], 64)
		// No map is drawn in lengths as small as an angle's unit, which is in radians.
		switch projected := strings.EqualFold(kind[1], "PROJ"); {
		case projected && unit > 0.1 && unit < 1e4:
			return ruler{step: math.Inf(1), limit: orb.Point{far, far}, metres: func(float64) orb.Point { return orb.Point{unit, unit} }}, nil
		case !projected && unit > 1e-9 && unit < 0.1:
			return angular(unit), nil
		}
	}
	return ruler{}, fmt.Errorf("the unit of %s is not known", s)
}

// angular measures longitude and latitude, whose unit is given in radians.
func angular(unit float64) ruler {
	const slack = 1.000001 // a definition rounds its unit
	return ruler{
		step: stepSize / orb.EarthRadius / unit, limit: orb.Point{slack * 2 * math.Pi / unit, slack * math.Pi / 2 / unit},
		metres: func(y float64) orb.Point {
			east, north := radii(y * unit)
			return orb.Point{max(east, 1) * unit, north * unit}
		},
	}
}

// radii returns the metres in a radian of longitude and of latitude, on the WGS 84 ellipsoid.
func radii(latitude float64) (east, north float64) {
	const eccentricitySquared = 0.00669437999014
	sin, cos := math.Sincos(latitude)
	w := 1 - eccentricitySquared*sin*sin
	across := orb.EarthRadius / math.Sqrt(w)
	return across * cos, across * (1 - eccentricitySquared) / w
}

func (r ruler) check(p orb.Point, s System) error {
	if math.Abs(p[0]) <= r.limit[0] && math.Abs(p[1]) <= r.limit[1] {
		return nil
	}
	return fmt.Errorf("the point (%g, %g) does not exist in %s", p[0], p[1], s)
}
