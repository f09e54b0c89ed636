package web

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/gin-gonic/gin"

	"fieldgate/diffcheck"
	"fieldgate/gateway/project"
	"fieldgate/gateway/server/httpx"
	"fieldgate/rules"
)

func historyRoutes() []Route {
	return []Route{
		page(inProject+"/history", httpx.Visitors, rules.ReadProject, (*Server).historyPage),
		page(inProject+"/history/:version", httpx.Visitors, rules.ReadProject, (*Server).versionPage),
	}
}

// fewItems is how many files, or lines about one file, the list of versions has room for.
const fewItems = 5

// historyEntry is a version in the list.
type historyEntry struct {
	project.Version
	Link            string
	Files           []historyFile
	MoreFiles       int
	LikelyDuplicate bool
}

type historyFile struct {
	project.Change
	Lines     []string
	MoreLines int
}

func (s *Server) historyPage(r *request) error {
	path := r.Query("path")
	versions, count, err := s.Projects.History(r.ctx, r.actor, r.project.Ref(), path, r.page())
	if err != nil {
		return err
	}
	entries := make([]historyEntry, len(versions))
	for i, v := range versions {
		entry := historyEntry{Version: v, Link: r.here("/history/" + v.Version.String()), LikelyDuplicate: slices.ContainsFunc(v.Changes, isMarked)}
		if path != "" {
			entry.Link += "?" + url.Values{"path": {path}}.Encode()
		}
		var changes []project.Change
		changes, entry.MoreFiles = first(databasesFirst(v.Changes), fewItems)
		for _, c := range changes {
			file := historyFile{Change: c}
			file.Lines, file.MoreLines = first(summaryLines(c.Report), fewItems)
			entry.Files = append(entry.Files, file)
		}
		entries[i] = entry
	}
	return r.render("history", gin.H{"Versions": entries, "Count": count, "File": path})
}

func isMarked(c project.Change) bool { return len(c.Duplicates) > 0 }

// first returns at most n items, and how many it left out.
func first[T any](items []T, n int) (kept []T, more int) {
	n = min(n, len(items))
	return items[:n], len(items) - n
}

// databasesFirst keeps a day's edits from being buried under its photos.
func databasesFirst(changes []project.Change) []project.Change {
	return firstWhere(changes, func(c project.Change) bool { return rules.IsDatabase(c.Path) })
}

// summaryLines has a line for each layer with changed features, then for each change of schema.
func summaryLines(report diffcheck.Report) (lines []string) {
	for _, l := range report.Layers {
		lines = append(lines, shorten(l.Name)+": "+summarize(l))
	}
	for _, change := range report.Schema {
		lines = append(lines, shorten(change.String()))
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
