package bench

import (
	"fmt"
	"html"
	"math"
	"strings"
)

// chart returns an SVG of the folder store's ratios against their targets, on a log scale.
func (r report) chart() string {
	const (
		width, left, right = 760, 210, 640 // the plot lies between left and right
		top, rowHeight     = 64, 26
		metColor           = "#2b7a5b"
		missedColor        = "#d9822b"
	)
	var rows []*figure
	low, high := 1.0, 100.0
	for _, f := range figures {
		if ratio, known := r.ratio(r.folder, f); known {
			rows, low, high = append(rows, f), min(low, ratio), max(high, ratio)
		}
	}
	low, high = low/1.25, high*1.1
	x := func(ratio float64) float64 { return left + (right-left)*math.Log(ratio/low)/math.Log(high/low) }
	bottom := top + len(rows)*rowHeight

	var svg strings.Builder
	add := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	add(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img" font-family="sans-serif" font-size="13" fill="#222">`, width, bottom+36)
	add(`<title>How many times faster than the peer Fieldgate is, against its targets</title>`)
	add(`<rect width="100%%" height="100%%" fill="#fff"/>`)
	add(`<text x="16" y="26" font-size="15" font-weight="bold">Times faster than the peer</text>`)
	add(`<text x="16" y="46" fill="#666">Folder store, log scale. The black mark is the target.</text>`)
	for decade := math.Pow(10, math.Floor(math.Log10(low))); decade < high; decade *= 10 {
		for _, tick := range []float64{decade, 2 * decade, 5 * decade} {
			if low <= tick && tick <= high {
				add(`<path d="M%.1f %dV%d" stroke="#ddd"/>`, x(tick), top, bottom)
				add(`<text x="%.1f" y="%d" text-anchor="middle" font-size="12" fill="#666">%.4g×</text>`, x(tick), bottom+18, tick)
			}
		}
	}
	for i, f := range rows {
		ratio, _ := r.ratio(r.folder, f)
		y, color, label := top+i*rowHeight+rowHeight/2, metColor, r.ratioCell(r.folder, f)
		if ratio < f.times {
			color, label = missedColor, label+", missed"
		}
		add(`<text x="%d" y="%d" text-anchor="end">%s</text>`, left-4, y+4, html.EscapeString(f.name))
		add(`<path d="M%.1f %dH%.1f" stroke="%s" stroke-width="14"/>`, x(1), y, x(ratio), color)
		add(`<path d="M%.1f %dv20" stroke="#000" stroke-width="2"/>`, x(f.times), y-10)
		add(`<text x="%.1f" y="%d">%s</text>`, x(max(ratio, f.times))+8, y+4, label)
	}
	add(`</svg>`)
	return svg.String()
}
