package maintenance

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"
)

// Collection is what one run of the collector did, or in a dry run would do.
type Collection struct {
	DryRun   bool              `json:"dry_run"`
	Expired  map[string]int    `json:"expired"`  // rows, by table
	Contents int               `json:"contents"` // that nothing held
	Unused   map[string]Amount `json:"unused"`   // blobs that became tombstones, by what they were

	// Every tombstone, old or new, counts in one of these.
	Deleted    Amount `json:"deleted"`
	InGrace    Amount `json:"in_grace"`
	ForBackups Amount `json:"kept_for_backups"`
	AsVersions Amount `json:"kept_as_versions"` // deleted, but a versioned bucket still has them

	Warning error `json:"-"` // why it has
}

// keepsVersions corrects the count for an object that was taken for deleted.
func (c *Collection) keepsVersions(size int64, why error) {
	c.Deleted = Amount{c.Deleted.Count - 1, c.Deleted.Bytes - size}
	c.AsVersions, c.Warning = c.AsVersions.plus(size), why
}

// Amount is a number of blobs with their size.
type Amount struct {
	Count int   `json:"count"`
	Bytes int64 `json:"bytes"`
}

func (a Amount) plus(size int64) Amount { return Amount{a.Count + 1, a.Bytes + size} }

// Text is the collection as a table for a terminal.
func (c Collection) Text() string {
	var text strings.Builder
	if c.DryRun {
		text.WriteString("A dry run: nothing was changed. A run would come to this.\n\n")
	}
	rows := func(what string, count int) {
		fmt.Fprintf(&text, "%-36s %8d\n", strings.ReplaceAll(what, "_", " "), count)
	}
	blobs := func(what string, a Amount) {
		fmt.Fprintf(&text, "%-36s %8d %10s\n", strings.ReplaceAll(what, "_", " "), a.Count, humanize.IBytes(uint64(a.Bytes)))
	}
	for _, table := range slices.Sorted(maps.Keys(c.Expired)) {
		rows("expired "+table, c.Expired[table])
	}
	rows("unused contents", c.Contents)
	for _, was := range slices.Sorted(maps.Keys(c.Unused)) {
		blobs("unused "+was+" blobs", c.Unused[was])
	}
	blobs("objects deleted", c.Deleted)
	blobs("objects in their grace period", c.InGrace)
	blobs("objects kept for catalog backups", c.ForBackups)
	if c.AsVersions.Count > 0 {
		blobs("objects whose old versions stay", c.AsVersions)
	}
	return text.String()
}
