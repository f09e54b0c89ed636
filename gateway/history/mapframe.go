package history

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
	"github.com/paulmach/orb"
	"github.com/paulmach/orb/planar"

	"fieldgate/internal/crs"
)

// A map's size is that of the viewBox of the SVG that shows it.
const (
	mapWidth, mapHeight = 400, 260
	mapMargin           = 36
	minMapSpan          = 100 // in metres or map units: how much surrounds a lone point
	maxShapePath        = 20 << 10
)

// frame turns a layer's coordinates into a map's.
type frame struct {
	centre   orb.Point
	stretch  orb.Point // from the layer's x and y to lengths on the ground
	perPixel float64
}

func frameAround(extent orb.Bound, unit crs.Unit) frame {
	f := frame{centre: extent.Center(), stretch: orb.Point{1, 1}}
	if unit.Kind == crs.Angular {
		f.stretch = unit.Metres(f.centre.Lat())
	}
	f.perPixel = max(
		(extent.Right()-extent.Left())*f.stretch.X()/(mapWidth-2*mapMargin),
		(extent.Top()-extent.Bottom())*f.stretch.Y()/(mapHeight-2*mapMargin),
		float64(minMapSpan)/mapWidth)
	return f
}

func (f frame) pixel(p orb.Point) orb.Point {
	x := mapWidth/2 + (p.X()-f.centre.X())*f.stretch.X()/f.perPixel
	y := mapHeight/2 - (p.Y()-f.centre.Y())*f.stretch.Y()/f.perPixel
	return orb.Point{math.Round(x*10) / 10, math.Round(y*10) / 10}
}

func (f frame) shows(b orb.Bound) bool {
	return orb.MultiPoint{f.pixel(b.Min), f.pixel(b.Max)}.Bound().Intersects(orb.Bound{Max: orb.Point{mapWidth, mapHeight}})
}

// outline draws one feature, as its bounding box if it is too intricate, and finds the place for its symbol.
func (f frame) outline(g orb.Geometry) (mapShape, orb.Point) {
	p := pen{frame: f}
	p.draw(g)
	if p.size() > maxShapePath {
		p = pen{frame: f}
		p.draw(g.Bound().ToPolygon())
	}
	at := g.Bound().Center()
	switch g := g.(type) {
	case orb.MultiPoint:
		at = g[0]
	case orb.LineString:
		at = middleOf(g)
	case orb.MultiLineString:
		at = middleOf(g[0])
	case orb.MultiPolygon:
		at = g[0].Bound().Center()
	}
	return p.shape(), f.pixel(at)
}

func middleOf(line orb.LineString) orb.Point {
	return orb.MultiPoint{line[(len(line)-1)/2], line[len(line)/2]}.Bound().Center()
}

type scaleBar struct {
	Pixels int
	Label  string
}

// scaleBar has a round length, of up to a quarter of the map's width.
func (f frame) scaleBar(unit crs.Unit) scaleBar {
	most := f.perPixel * mapWidth / 4
	length := math.Pow(10, math.Floor(math.Log10(most)))
	if 5*length <= most {
		length *= 5
	} else if 2*length <= most {
		length *= 2
	}
	bar := scaleBar{Pixels: int(math.Round(length / f.perPixel))}
	switch {
	case unit == crs.Unit{}:
		bar.Label = humanize.Commaf(length) + " map units"
	case length >= 1000:
		bar.Label = humanize.Commaf(length/1000) + " km"
	default:
		bar.Label = humanize.Commaf(length) + " m"
	}
	return bar
}

// mapShape is geometry as the data of SVG paths, which are styled apart.
type mapShape struct{ Areas, Lines, Dots string }

// pen draws geometries into one mapShape.
type pen struct {
	frame              frame
	areas, lines, dots []byte
}

func (p *pen) size() int       { return len(p.areas) + len(p.lines) + len(p.dots) }
func (p *pen) shape() mapShape { return mapShape{string(p.areas), string(p.lines), string(p.dots)} }

func (p *pen) draw(g orb.Geometry) {
	switch g := g.(type) {
	case orb.Point:
		p.dots = append(p.trace(p.dots, []orb.Point{g}), "h0"...)
	case orb.LineString:
		p.lines = p.trace(p.lines, g)
	case orb.Ring:
		p.areas = append(p.trace(p.areas, g), 'Z')
	case orb.Polygon:
		drawEach(p, g)
	case orb.MultiPoint:
		drawEach(p, g)
	case orb.MultiLineString:
		drawEach(p, g)
	case orb.MultiPolygon:
		drawEach(p, g)
	case orb.Collection:
		drawEach(p, g)
	}
}

func drawEach[Part orb.Geometry](p *pen, parts []Part) {
	for _, part := range parts {
		p.draw(part)
	}
}

// trace appends a line to a path, without the vertices that lie within a pixel of the last.
func (p *pen) trace(path []byte, line []orb.Point) []byte {
	command, last := 'M', orb.Point{}
	for i, vertex := range line {
		if at := p.frame.pixel(vertex); i == 0 || i == len(line)-1 || planar.Distance(at, last) >= 1 {
			path = fmt.Appendf(path, "%c%g %g", command, at.X(), at.Y())
			command, last = 'L', at
		}
	}
	return path
}
