package review

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"

	"fieldgate/diffcheck"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// The route makes no difference to the rules: removing a database deletes its
// features, and adding one in its place changes them.

// removal returns the features that go with a removed database.
func (e *evidence) removal(f File) (*rules.Contents, error) {
	if e.isSpareCopy(f.Path) {
		return nil, nil
	}
	contents, err := e.compare(f)
	if err != nil {
		return nil, err
	}
	contents.Schema = nil // no layer is changed: the rules on removing the file say who may
	return contents, nil
}

// succession returns how an added database differs from the one whose place it
// takes, which is nil if it takes none's, and that one's layers.
func (e *evidence) succession(f File) (func() (*rules.Contents, error), rules.Database) {
	predecessor := sync.OnceValues(func() (catalog.Content, error) { return e.predecessor(f) })
	load := sync.OnceValues(func() (_ *rules.Contents, err error) {
		if f.Old, err = predecessor(); err != nil || f.Old.ID == "" {
			return nil, err
		}
		return e.compare(f)
	})
	return load, func(layer string) (iter.Seq2[rules.Row, error], error) {
		old, err := predecessor()
		if err != nil {
			return nil, err
		}
		return e.layersOf(old)(layer)
	}
}

// predecessor returns the database last removed from f's path; or else, of those
// that this push removes, the one that shares the most layers with f.
func (e *evidence) predecessor(f File) (best catalog.Content, err error) {
	if e.isSpareCopy(f.Path) {
		return best, nil
	}
	earlier, err := e.removals()
	if err != nil {
		return best, err
	}
	if i := slices.IndexFunc(earlier, at(f.Path)); i >= 0 {
		return earlier[i].Content, nil
	}
	most := 0
	for _, gone := range e.Files {
		if gone.Change != rules.Remove || !rules.IsDatabase(gone.Path) || e.isSpareCopy(gone.Path) {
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

func (e *evidence) compare(f File) (*rules.Contents, error) {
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

// How clients name what they keep of a conflict.
var (
	conflictedCopy = regexp.MustCompile(` \(conflicted copy, [^/]* v\d+\)( \(\d+\))?`)
	editConflict   = regexp.MustCompile(` \(edit conflict, [^/]* v\d+\)( \(\d+\))?\.json$`)
)

// isSpareCopy reports whether a client made the file as a conflict copy of one that
// was there and stays. Such a copy holds no features of the project.
func (e *evidence) isSpareCopy(path string) bool {
	original := conflictedCopy.ReplaceAllString(path, "")
	if original == path {
		return false
	}
	i := slices.IndexFunc(e.Base, at(original))
	return i >= 0 && !slices.ContainsFunc(e.Files, func(f File) bool { return f.Change == rules.Remove && f.Path == e.Base[i].Path })
}

// isConflictFile counts removed originals too: a removal can be what the device's edit conflicted with.
func (e *evidence) isConflictFile(path string) (bool, error) {
	var isOriginal func(catalog.File) bool
	switch {
	case editConflict.MatchString(path):
		stem := rules.Fold(editConflict.ReplaceAllString(path, "")) + "."
		isOriginal = func(f catalog.File) bool {
			return strings.HasPrefix(rules.Fold(f.Path), stem) && rules.IsDatabase(f.Path)
		}
	case conflictedCopy.MatchString(path):
		isOriginal = at(conflictedCopy.ReplaceAllString(path, ""))
	default:
		return false, nil
	}
	if slices.ContainsFunc(e.Base, isOriginal) {
		return true, nil
	}
	earlier, err := e.removals()
	return slices.ContainsFunc(earlier, isOriginal), err
}
