package core

import (
	"cmp"
	"encoding/json"
	"fmt"

	"fieldgate/diffcheck"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
)

// Change is what a push does to one file, as far as that is known.
type Change struct {
	Path   string
	Kind   rules.Change
	Size   int64             // of the file afterwards
	Old    contentdb.Content // zero for an add
	New    contentdb.Content // zero for a removal, and for an upload that is not at hand
	Diff   contentdb.Content // the changeset from Old to New; zero if there is none
	Report diffcheck.Report  // zero unless a database was updated
	Fault  string            // why nobody may push it; then New is the upload itself

	Duplicates  Duplicates     // zero unless the change seems to repeat an earlier one
	SetAsideFor catalog.UserID // if not 0, the change alters no data, and makes this user fetch the file whole

	// Only while the push is under way:
	Recipes []contentdb.Recipe // how New and Diff are stored, where the catalog may not have them yet
	Applied *diffcheck.Result  // the diff over Old, if that is still open; it saves applying it again
}

// Duplicates is the features of a change that the same device's previous change brought already.
type Duplicates struct {
	Of    catalog.Version `json:"of"`
	Count int             `json:"count"`
	Rows  []Duplicate     `json:"rows"`
}

// Duplicate is a new feature that equals an earlier one in all but its key.
type Duplicate struct {
	Layer    string  `json:"layer"`
	Key      []int64 `json:"key"`
	Original []int64 `json:"original"`
}

// HasReport reports whether the change is an inspected update of a database.
func (c Change) HasReport() bool { return c.Report.Kind != "" }

// Missing reports whether the upload has not been inspected, never came, or is no longer kept.
func (c Change) Missing() bool { return c.Kind != rules.Remove && c.New.ID == "" }

// Upload returns the bytes that the device sent, or zero if they are not at hand.
func (c Change) Upload() contentdb.Content {
	if c.Kind == rules.Diff && c.Fault == "" {
		return c.Diff
	}
	return c.New
}

// The catalog keeps reports and duplicates as JSON. Only the functions below encode and decode them.

// Inspection returns the catalog's row for what inspecting the upload found.
func (c Change) Inspection() uploaddb.Inspection {
	return uploaddb.Inspection{Content: c.New, Diff: c.Diff, Report: encodeIf(c.HasReport(), c.Report), Fault: c.Fault}
}

// WithInspection returns the change with what an earlier inspection found.
func (c Change) WithInspection(row uploaddb.Inspection) (Change, error) {
	c.New, c.Diff, c.Fault, c.Report = row.Content, row.Diff, row.Fault, diffcheck.Report{}
	if c.New.ID != "" {
		c.Size = c.New.Size
	}
	err := c.decode(row.Report, &c.Report)
	return c, err
}

// RefusedRow returns the catalog's row for the change as part of a refused push.
func (c Change) RefusedRow() decisiondb.RefusedFile {
	return decisiondb.RefusedFile{Path: c.Path, Change: string(c.Kind), Size: c.Size, Inspection: c.Inspection()}
}

// RefusedChange reads such a row back. It does not hold Old.
func RefusedChange(row decisiondb.RefusedFile) (Change, error) {
	return Change{Path: row.Path, Kind: rules.Change(row.Change), Size: row.Size}.WithInspection(row.Inspection)
}

// VersionKind returns the kind as versions record it, and as clients and pages name it.
func (c Change) VersionKind() versiondb.ChangeKind {
	switch c.Kind {
	case rules.Add:
		return versiondb.Added
	case rules.Remove:
		return versiondb.Removed
	}
	return versiondb.Updated
}

// VersionRow returns the catalog's row for the change as part of a version.
func (c Change) VersionRow(in versiondb.Commit) versiondb.Change {
	file := versiondb.File{
		Path: c.Path, Version: in.Version, Kind: c.VersionKind(), Content: cmp.Or(c.New, c.Old), Diff: c.Diff,
		Changed: in.Created, SetAsideFor: c.SetAsideFor,
	}
	return versiondb.Change{
		File: file, Report: encodeIf(c.HasReport(), c.Report), Duplicates: encodeIf(c.Duplicates.Count > 0, c.Duplicates),
	}
}

// VersionChange reads such a row back. It holds Old only for a removal.
func VersionChange(row versiondb.Change) (Change, error) {
	if row.Kind == versiondb.Removed {
		return Change{Path: row.Path, Kind: rules.Remove, Old: row.Content}, nil
	}
	c := Change{
		Path: row.Path, Kind: rules.Replace, Size: row.Content.Size, New: row.Content, Diff: row.Diff, SetAsideFor: row.SetAsideFor,
	}
	if err := c.decode(row.Report, &c.Report); err != nil {
		return c, err
	}
	switch {
	case row.Kind == versiondb.Added:
		c.Kind = rules.Add
	case c.Report.Kind == diffcheck.KindDiff: // a whole upload can have a diff too
		c.Kind = rules.Diff
	}
	err := c.decode(row.Duplicates, &c.Duplicates)
	return c, err
}

func encodeIf(present bool, value any) string {
	if !present {
		return ""
	}
	encoded, _ := json.Marshal(value) // strings and integers cannot fail
	return string(encoded)
}

func (c Change) decode(text string, into any) error {
	if text == "" {
		return nil
	}
	if err := json.Unmarshal([]byte(text), into); err != nil {
		return fmt.Errorf("read what is recorded about %q: %w", c.Path, err)
	}
	return nil
}
