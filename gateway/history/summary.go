package history

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
)

// SummaryLines has a line for each layer with changed features, then for each change of schema.
func SummaryLines(report diffcheck.Report) (lines []string) {
	for _, l := range report.Layers {
		lines = append(lines, core.Shorten(l.Name)+": "+summarize(l))
	}
	for _, change := range report.Schema {
		lines = append(lines, core.Shorten(change.String()))
	}
	return lines
}

// summarize returns words such as "2 added, 3 changed (1 moved)".
func summarize(l diffcheck.LayerChange) string {
	counted := func(before string, t diffcheck.Tally, after string) string {
		if t.Count == 0 {
			return ""
		}
		return before + humanize.Comma(t.Count) + after
	}
	parts := []string{
		counted("", l.Inserts, " added"),
		counted("", l.Updates, " changed"+counted(" (", l.Moves, " moved)")),
		counted("", l.Deletes, " deleted"),
	}
	return cmp.Or(strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ", "), "no feature changed")
}
