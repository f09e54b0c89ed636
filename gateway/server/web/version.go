package web

import (
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"time"

	"github.com/gin-gonic/gin"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
	"fieldgate/gateway/policy"
	"fieldgate/gateway/project"
	"fieldgate/gateway/push"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
)

// A version may change any number of files, layers and features. Its page opens
// the first of them, and links to a page for each layer, which has them all.
const (
	previewLayers = 8
	previewRows   = 10
	previewTime   = 3 * time.Second
	layerTime     = 30 * time.Second

	maxBackdropFile = 64 << 20 // the layers of a larger file are not worth reading for a map's background
)

// changedFile is a file on a version's page.
type changedFile struct {
	project.Change
	Schema     []diffcheck.SchemaChange
	MoreSchema int
	Layers     []*changedLayer
	Doubled    *doubled
	Unopened   bool // it was added or removed, and its layers were not looked up
	Unreadable string
}

type changedLayer struct {
	Name, Summary string
	Link          string
	Count         int           // 0 if nobody has counted: in a file that was added or removed
	Table         *featureTable // nil if it was not opened
}

// doubled is the mark of a likely duplicate, with its first rows.
type doubled struct {
	push.Duplicates
	More int
}

// reading says which features a page shows.
type reading struct {
	layer      *string // nil for all
	skip, rows int
	layersLeft int
}

func (s *Server) versionPage(r *request) error {
	at, err := catalog.ParseVersion(r.Param("version"))
	if err != nil {
		return core.NewProblem(core.NotFound, "The project has no such version.")
	}
	whole, err := s.Projects.Version(r.ctx, r.actor, r.project.Ref(), at)
	if err != nil {
		return err
	}
	path := r.Query("path")
	changes := whole.Only(path).Changes
	if path != "" && len(changes) == 0 {
		return core.NewProblem(core.NotFound, "Version %s did not change a file %q.", at, path)
	}
	data, err := showChanges(r, changes, policy.Verdict{}, func(ctx context.Context, file versiondb.File) (*project.Edit, error) {
		return s.Projects.OpenEdit(ctx, r.actor, r.project.Ref(), file)
	})
	if err != nil {
		return err
	}
	data["Version"], data["IsLatest"] = whole, at == whole.Project.Version
	data["RemovedFolders"] = removedFolders(changes)
	data["MayRestore"] = r.project.Standing.May(rules.RestoreVersion)
	return r.render("version", data)
}

type editOpener func(context.Context, versiondb.File) (*project.Edit, error)

// unreadableError is an editOpener's reason why a file has no features to show.
type unreadableError string

func (e unreadableError) Error() string { return string(e) }

// showChanges returns the files and features that the request asks for, as the parts in changes.html take them.
// The features that were found at fault come first.
func showChanges(r *request, changes []project.Change, found policy.Verdict, open editOpener) (gin.H, error) {
	changes, path := databasesFirst(changes), r.Query("path")
	want, limit, count := &reading{rows: previewRows, layersLeft: previewLayers}, previewTime, len(changes)
	skip := (r.page().Number - 1) * pageSize
	if layer, ok := r.GetQuery("layer"); ok && path != "" {
		want, limit = &reading{layer: &layer, skip: skip, rows: pageSize, layersLeft: 1}, layerTime
	} else {
		changes, _ = first(changes[min(skip, count):], pageSize)
	}
	ctx, cancel := context.WithTimeout(r.ctx, limit)
	defer cancel()
	var databases, others []*changedFile
	for _, change := range changes {
		file, err := describeChange(change)
		if err != nil {
			return nil, err
		}
		if !rules.IsDatabase(change.Path) {
			others = append(others, file)
			continue
		}
		databases = append(databases, file)
		err = readFeatures(ctx, open, file, found, want)
		if invalid, ok := errors.AsType[*diffcheck.InvalidError](err); ok {
			file.Unreadable = invalid.Error()
		} else if reason, ok := errors.AsType[unreadableError](err); ok {
			file.Unreadable = string(reason)
		} else if err != nil && ctx.Err() == nil { // what there was no time for keeps its link
			return nil, err
		}
	}
	data := gin.H{"File": path, "Databases": databases, "Others": others, "Count": count, "Layer": nil}
	if want.layer != nil {
		if len(databases) == 0 || len(databases[0].Layers) == 0 {
			return nil, core.NewProblem(core.NotFound, "No features of a layer %q were changed in that file.", *want.layer)
		}
		layer := databases[0].Layers[0]
		data["Layer"], data["Count"] = layer, layer.AtLeast()
		if layer.Table == nil && layer.Count == 0 { // there was no time to count them
			delete(data, "Count")
		}
	}
	return data, nil
}

// describeChange says all that the catalog knows.
func describeChange(change project.Change) (*changedFile, error) {
	file := &changedFile{Change: change, Unopened: change.Report.Kind == ""}
	file.Schema, file.MoreSchema = first(change.Report.Schema, pageSize)
	for _, l := range change.Report.Layers {
		file.addLayer(l.Name, summarize(l), l.Inserts.Count+l.Updates.Count+l.Deletes.Count)
	}
	if isMarked(change) {
		file.Doubled = &doubled{}
		if err := json.Unmarshal(change.Duplicates, &file.Doubled.Duplicates); err != nil {
			return nil, err
		}
		file.Doubled.Rows, file.Doubled.More = first(file.Doubled.Rows, previewRows)
	}
	return file, nil
}

func (f *changedFile) addLayer(name, summary string, count int64) {
	link := "?" + url.Values{"path": {f.Path}, "layer": {name}}.Encode()
	f.Layers = append(f.Layers, &changedLayer{Name: name, Summary: summary, Link: link, Count: int(count)})
}

// readFeatures gives the file's layers their tables, for as long as the page wants more.
func readFeatures(ctx context.Context, open editOpener, file *changedFile, found policy.Verdict, want *reading) error {
	if want.layersLeft == 0 || !file.Unopened && len(file.Layers) == 0 {
		return nil
	}
	keepWanted := func() {
		file.Layers = slices.DeleteFunc(file.Layers, func(l *changedLayer) bool { return want.layer != nil && l.Name != *want.layer })
	}
	keepWanted()
	edit, err := open(ctx, file.File)
	if err != nil {
		return err
	}
	defer edit.Close()
	if file.Unopened {
		schema, err := edit.Schema(ctx)
		if err != nil {
			return err
		}
		for _, l := range schema.Layers {
			file.addLayer(l.Name, string(file.Kind)+" with the file", 0)
		}
		file.Unopened = false
		keepWanted()
	}
	file.Layers = firstWhere(file.Layers, func(l *changedLayer) bool {
		_, most := found.RowsAtFault(file.Path, l.Name)
		return most > 0
	})
	opened, _ := first(file.Layers, want.layersLeft)
	want.layersLeft -= len(opened)
	for _, l := range opened {
		limit := want.rows
		if l.Count > 0 { // looking for one more would read the rest of the layer
			limit = min(limit, l.Count-want.skip)
		}
		atFault, most := found.RowsAtFault(file.Path, l.Name)
		rows := rowsFirstWhere(edit.Rows(ctx, l.Name), atFault, most)
		if l.Table, err = newFeatureTable(rows, atFault, want.skip, limit); err != nil {
			return err
		}
		if l.Table.Map != nil && file.Content.Size <= maxBackdropFile {
			if err := l.Table.Map.addBackdrop(edit.Features(ctx, l.Name)); err != nil {
				return err
			}
		}
	}
	return nil
}

// AtLeast is the number of changed features or, where they were not counted, enough to lead to the next page.
func (l *changedLayer) AtLeast() int {
	if l.Count > 0 || l.Table == nil {
		return l.Count
	}
	if l.Table.Full {
		return l.Table.End + 1
	}
	return l.Table.End
}
