package policy

import (
	"cmp"
	"iter"
	"path"
	"slices"
	"sync"

	"fieldgate/diffcheck"
	"fieldgate/rules"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
)

// The route makes no difference to the rules: removing a database deletes its
// features, adding one inserts its own, and adding one in its place changes them.

// addition returns how an added database differs from the one whose place it takes, or else all its features.
func (e *factReader) addition(f File) (_ *rules.Contents, err error) {
	if f.Old, err = e.predecessor(f); err != nil {
		return nil, err
	}
	if f.Old.ID != "" {
		return e.compare(f)
	}
	return e.whole(f)
}

// whole returns the features of a database that comes or goes. Those that a conflict
// copy has in the layers of its original are no features of the project.
func (e *factReader) whole(f File) (*rules.Contents, error) {
	var copied []string
	if original, found := e.stayingOriginal(f.Path); found {
		var own []string
		var err error
		if copied, own, err = e.splitLayers(f, original); err != nil || len(own) == 0 {
			return nil, err
		}
	}
	contents, err := e.compare(f)
	if err != nil {
		return nil, err
	}
	contents.Whole = true
	contents.Layers = slices.DeleteFunc(contents.Layers, func(l rules.Layer) bool { return slices.Contains(copied, l.Name) })
	contents.Schema = slices.DeleteFunc(contents.Schema, func(s rules.SchemaChange) bool { return slices.Contains(copied, s.Layer) })
	return contents, nil
}

// orphansOf returns the conflict copies that stay when a database is removed.
func (e *factReader) orphansOf(removed File) (orphans []rules.File) {
	for _, kept := range e.Base {
		if !namedAsCopy(kept.Path) || !originalOf(kept.Path)(versiondb.File{Path: removed.Path}) {
			continue
		}
		f := File{Path: kept.Path, Change: rules.Add, Old: removed.Old, Inspection: uploaddb.Inspection{Content: kept.Content}}
		if i := slices.IndexFunc(e.Files, func(f File) bool { return f.Path == kept.Path }); i >= 0 {
			if f.Content = e.Files[i].Content; f.Content.ID == "" { // it goes too, or its upload is still to come
				continue
			}
		}
		load := sync.OnceValues(func() (*rules.Contents, error) {
			if sound, err := e.database(f.Content).readable(); err != nil || sound == nil {
				return nil, err
			}
			contents, err := e.compare(f)
			if err == nil {
				contents.Schema = nil
			}
			return contents, err
		})
		orphans = append(orphans, rules.File{
			Path: f.Path, Change: f.Change, Size: f.Content.Size, Load: load, Before: e.layersOf(removed.Old),
			Type: func() (string, error) { return e.sniff(f.Content) },
		})
	}
	return orphans
}

// layersBefore returns the layers of the database whose place an added one takes.
func (e *factReader) layersBefore(f File) rules.Database {
	return func(layer string) (iter.Seq2[rules.Row, error], error) {
		old, err := e.predecessor(f)
		if err != nil {
			return nil, err
		}
		return e.layersOf(old)(layer)
	}
}

func (e *factReader) isNew(f File) (bool, error) {
	if !rules.IsDatabase(f.Path) {
		return true, nil
	}
	old, err := e.predecessor(f)
	return old.ID == "", err
}

// successor returns the path of the added file that takes a removed one's place, or "".
// Of a file that is no database, that is one with the same bytes or the same name.
func (e *factReader) successor(gone File) (string, error) {
	if !rules.IsDatabase(gone.Path) {
		added := e.addedFiles()
		return cmp.Or(added[gone.Old.Checksum], added[path.Base(rules.Fold(gone.Path))]), nil
	}
	for _, f := range e.Files {
		if f.Change != rules.Add || !rules.IsDatabase(f.Path) {
			continue
		}
		old, err := e.predecessor(f)
		if err != nil || old.ID == gone.Old.ID {
			return f.Path, err
		}
	}
	return "", nil
}

func (e *factReader) addedFiles() map[string]string {
	if e.added == nil {
		e.added = map[string]string{}
		for _, f := range e.Files {
			if f.Change == rules.Add {
				e.added[f.Content.Checksum], e.added[path.Base(rules.Fold(f.Path))] = f.Path, f.Path
			}
		}
	}
	return e.added
}

// predecessor returns the database whose place an added one takes, or zero.
func (e *factReader) predecessor(f File) (old contentdb.Content, err error) {
	old, known := e.predecessors[f.Path]
	if !known {
		if old, err = e.findPredecessor(f); err == nil {
			e.predecessors[f.Path] = old
		}
	}
	return old, err
}

// findPredecessor returns the database last removed from f's path; or else, of those that this push
// removes, the one that shares the most layers with f. It is never a conflict copy, whose rows nobody judged.
func (e *factReader) findPredecessor(f File) (best contentdb.Content, err error) {
	if _, isCopy := e.stayingOriginal(f.Path); isCopy {
		return best, nil
	}
	earlier, err := e.removals()
	if err != nil {
		return best, err
	}
	if i := slices.IndexFunc(earlier, at(f.Path)); i >= 0 && !namedAsCopy(f.Path) {
		return earlier[i].Content, nil
	}
	most := 0
	for _, gone := range e.Files {
		if gone.Change != rules.Remove || !rules.IsDatabase(gone.Path) || namedAsCopy(gone.Path) {
			continue
		}
		shared, err := sharedLayers(e.database(gone.Old), e.database(f.Content))
		if err != nil {
			return best, err
		}
		if shared > most {
			best, most = gone.Old, shared
		}
	}
	return best, nil
}

func sharedLayers(a, b *database) (n int, err error) {
	theirs, err := a.layers()
	if err != nil {
		return 0, err
	}
	ours, err := b.layers()
	for _, name := range ours {
		if slices.ContainsFunc(theirs, named(name)) {
			n++
		}
	}
	return n, err
}

func (e *factReader) compare(f File) (*rules.Contents, error) {
	old, err := e.database(f.Old).readable()
	if err != nil {
		return nil, err
	}
	e.awaitTurn(f.Content)
	next, err := e.database(f.Content).source()
	if err != nil {
		return nil, err
	}
	report, err := diffcheck.Compare(e.ctx, old, next)
	return Facts(report, e.sidesOf(f)), err
}
