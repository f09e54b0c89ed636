package policy

import (
	"bytes"
	"encoding/json"
	"io"
	"regexp"
	"slices"
	"strings"

	"fieldgate/diffcheck"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/versiondb"
)

// editConflict is how clients name the list of edits that a rebase could not keep.
var editConflict = regexp.MustCompile(` \(edit conflict, [^/]* v\d+\)( \(\d+\))?\.json$`)

// namedAsCopy reports whether the path is named as the conflict copy of a database.
func namedAsCopy(path string) bool {
	_, isCopy := rules.ParseCopyName(path)
	return isCopy && rules.IsDatabase(path)
}

// originalOf matches the database that a conflict file is named after.
func originalOf(path string) func(versiondb.File) bool {
	if !editConflict.MatchString(path) {
		name, _ := rules.ParseCopyName(path)
		return at(name.Original)
	}
	stem := rules.Fold(editConflict.ReplaceAllString(path, "")) + "."
	return func(f versiondb.File) bool {
		return strings.HasPrefix(rules.Fold(f.Path), stem) && rules.IsDatabase(f.Path)
	}
}

// stayingOriginal returns the database that the path is named as a copy of, if the project has it and keeps it.
func (e *factReader) stayingOriginal(path string) (original versiondb.File, found bool) {
	if !namedAsCopy(path) {
		return original, false
	}
	i := slices.IndexFunc(e.Base, originalOf(path))
	if i < 0 || slices.ContainsFunc(e.Files, func(f File) bool { return f.Change == rules.Remove && f.Path == e.Base[i].Path }) {
		return original, false
	}
	return e.Base[i], true
}

// conflictCheck returns what answers file.conflict, or nil where the name or the change says no.
func (e *factReader) conflictCheck(f File) func() (bool, error) {
	if f.Change != rules.Add && f.Change != rules.Remove || !namedAsCopy(f.Path) && !editConflict.MatchString(f.Path) {
		return nil
	}
	return func() (bool, error) { return e.isConflictFile(f) }
}

// isConflictFile counts removed originals too: a removal can be what the device's edit conflicted with.
func (e *factReader) isConflictFile(f File) (bool, error) {
	removed, err := e.removals()
	files := slices.Concat(e.Base, removed)
	i := slices.IndexFunc(files, originalOf(f.Path))
	if err != nil || i < 0 {
		return false, err
	}
	if editConflict.MatchString(f.Path) {
		return e.isConflictJSON(f.addedOrRemoved())
	}
	copied, own, err := e.splitLayers(f, files[i])
	if err != nil || len(copied) == 0 {
		return false, err
	}
	database, err := e.database(f.addedOrRemoved()).source()
	for _, layer := range own {
		var rows int64
		if err == nil {
			rows, err = diffcheck.CountRows(e.ctx, database, layer)
		}
		if rows > 0 || inspect.IsFault(err) {
			return false, nil
		}
	}
	return err == nil, err
}

func (f File) addedOrRemoved() contentdb.Content {
	if f.Change == rules.Remove {
		return f.Old
	}
	return f.Content
}

// splitLayers tells the layers that a conflict copy has from its original from those that are its own.
func (e *factReader) splitLayers(f File, original versiondb.File) (copied, own []string, err error) {
	layers, err := e.database(f.addedOrRemoved()).layers()
	if err != nil {
		return nil, nil, err
	}
	own = slices.Clone(layers)
	former := func() ([]string, error) { return e.formerLayers(f.Path, original.Path) }
	for _, list := range []func() ([]string, error){e.database(original.Content).layers, former} {
		if len(own) == 0 {
			break
		}
		known, err := list()
		if err != nil {
			return nil, nil, err
		}
		own = slices.DeleteFunc(own, func(layer string) bool { return slices.ContainsFunc(known, named(layer)) })
	}
	copied = slices.DeleteFunc(slices.Clone(layers), func(layer string) bool { return slices.Contains(own, layer) })
	return copied, own, nil
}

// formerLayers returns the layers that the original may have had on the device that made the copy:
// those of the version in the copy's name, and those that a push added to it which was set aside.
func (e *factReader) formerLayers(path, original string) (layers []string, err error) {
	var then []versiondb.File
	var reports []string
	name, _ := rules.ParseCopyName(path)
	version := catalog.Version(name.Version)
	err = e.service.Catalog.Read(e.ctx, func(tx *catalog.Tx) (err error) {
		if version < e.Project.Version {
			if then, err = versiondb.Files(tx, e.Project, version); err != nil {
				return err
			}
		}
		reports, err = decisiondb.SetAsideReports(tx, e.Project.ID, original)
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, encoded := range reports {
		var report diffcheck.Report
		if err := json.Unmarshal([]byte(encoded), &report); err != nil {
			return nil, err
		}
		for _, change := range report.Schema {
			if change.Kind == diffcheck.LayerAdded {
				layers = append(layers, change.Layer)
			}
		}
	}
	i := slices.IndexFunc(then, at(original))
	if i < 0 {
		return layers, nil
	}
	earlier, err := e.database(then[i].Content).layers()
	return append(layers, earlier...), err
}

// maxConflictJSON bounds what is read into memory. It is room for tens of thousands of conflicts.
const maxConflictJSON = 8 << 20

// conflictJSON is what geodiff writes of the edits that a rebase could not keep.
type conflictJSON struct {
	Geodiff []struct {
		Table, Type string
		FID         json.Number
		Changes     []struct {
			Column         int
			Base, Old, New json.RawMessage
		}
	}
}

func (e *factReader) isConflictJSON(c contentdb.Content) (bool, error) {
	if c.Size > maxConflictJSON {
		return false, nil
	}
	file, err := e.open(c)
	if err != nil {
		return false, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.NewSectionReader(file, 0, c.Size))
	if err != nil {
		return false, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	return json.Valid(text) && decoder.Decode(new(conflictJSON)) == nil, nil
}
