package policy

import (
	"context"
	"encoding/json"
	"io"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/gabriel-vasile/mimetype"

	"fieldgate/diffcheck"
	"fieldgate/gateway/fairshare"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/content"
)

// factReader answers the rules' questions about a push from its stored bytes. It
// opens a file only when a rule asks, and is for one goroutine.
type factReader struct {
	Push
	ctx     context.Context // the rules' functions have no parameter for it
	service *Service
	opened  []io.Closer
	release func() // of its place among the readers of large files, if it has one

	databases map[contentdb.Content]*database
	removals  func() ([]versiondb.File, error) // before the push, newest first

	setAsideCopies func() (map[string][]decisiondb.SetAsideEdit, error)

	predecessors map[string]contentdb.Content // by the path of an added database
	added        map[string]string            // the paths of the added files, by checksum and by folded name
}

func (s *Service) newFactReader(ctx context.Context, c Push) *factReader {
	e := &factReader{Push: c, ctx: inspect.TakingTurns(ctx), service: s, databases: map[contentdb.Content]*database{}, predecessors: map[string]contentdb.Content{}}
	e.setAsideCopies = sync.OnceValues(e.findSetAsideCopies)
	e.removals = sync.OnceValues(func() (removed []versiondb.File, err error) {
		err = s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
			removed, err = decisiondb.Removals(tx, c.Project.ID, c.Project.Version)
			return err
		})
		return removed, err
	})
	return e
}

func (e *factReader) close() {
	for _, file := range slices.Backward(e.opened) {
		file.Close()
	}
	if e.release != nil {
		e.release()
	}
}

// facts returns the push in the terms of the rules.
func (e *factReader) facts() (rules.Push, error) {
	push := rules.Push{Project: e.Project.FullName(), User: rules.User{Name: e.Pusher.Name, Role: e.Role}, Now: e.Now, Paths: e.paths(), Before: e.before}
	push.Pause = e.pause
	for _, f := range e.Files {
		file := rules.File{Path: f.Path, Change: f.Change, Size: f.Size, OldSize: f.Old.Size}
		if f.Content.ID != "" {
			file.Type = func() (string, error) { return e.sniff(f.Content) }
		}
		file.Conflict, file.SetAside = e.conflictCheck(f), e.setAsideCheck(f)
		if rules.IsDatabase(f.Path) {
			file.Before = e.layersOf(f.Old)
		}
		switch f.Change {
		case rules.Add:
			file.IsNew = func() (bool, error) { return e.isNew(f) }
		case rules.Remove:
			file.Successor = func() (string, error) { return e.successor(f) }
		}
		switch {
		case f.Report != "":
			var report diffcheck.Report
			if err := json.Unmarshal([]byte(f.Report), &report); err != nil {
				return push, err
			}
			file.Contents = Facts(report, e.sidesOf(f))
		case rules.IsDatabase(f.Path) && f.Change == rules.Remove:
			file.Load = sync.OnceValues(func() (*rules.Contents, error) { return e.whole(f) })
			push.Orphans = append(push.Orphans, e.orphansOf(f)...)
		case rules.IsDatabase(f.Path) && f.Change == rules.Add && f.Content.ID != "":
			file.Load, file.Before = sync.OnceValues(func() (*rules.Contents, error) { return e.addition(f) }), e.layersBefore(f)
		}
		if original, found := e.stayingOriginal(f.Path); found { // the areas in a copy came in unjudged
			file.Before = e.layersOf(original.Content)
		}
		push.Files = append(push.Files, file)
	}
	return push, nil
}

// open returns a reader that the caller closes.
func (e *factReader) open(c contentdb.Content) (*content.Reader, error) {
	var chain contentdb.Chain
	err := e.service.Catalog.Read(e.ctx, func(tx *catalog.Tx) (err error) {
		chain, err = e.chain(tx, c)
		return err
	})
	if err != nil {
		return nil, err
	}
	return e.service.Contents.Open(e.ctx, chain.Layout())
}

// sniff returns a media type without its parameters, such as image/jpeg.
func (e *factReader) sniff(c contentdb.Content) (string, error) {
	file, err := e.open(c)
	if err != nil {
		return "", err
	}
	defer file.Close()
	found, err := mimetype.DetectReader(io.NewSectionReader(file, 0, file.Size()))
	mediaType, _, _ := strings.Cut(found.String(), ";")
	return mediaType, err
}

// database is a stored or inspected content, opened and read at most once.
type database struct {
	source   func() (diffcheck.Source, error) // nil if it is no database
	readable func() (diffcheck.Source, error) // nil also if damage hides its rows, which takes reading all of it to know
	layers   func() ([]string, error)
}

// database stays open until the factReader is closed.
func (e *factReader) database(c contentdb.Content) *database {
	if known := e.databases[c]; known != nil {
		return known
	}
	d := &database{source: sync.OnceValues(func() (diffcheck.Source, error) {
		if c.ID == "" {
			return nil, nil
		}
		file, err := e.open(c)
		if err != nil {
			return nil, err
		}
		e.opened = append(e.opened, file)
		return inspect.IfDatabase(file)
	})}
	d.readable = sync.OnceValues(func() (diffcheck.Source, error) {
		file, err := d.source()
		if err != nil || file == nil {
			return nil, err
		}
		e.awaitTurn(c)
		return inspect.IfReadable(e.ctx, file)
	})
	d.layers = sync.OnceValues(func() (names []string, _ error) {
		file, err := d.source()
		if err != nil || file == nil {
			return nil, err
		}
		schema, err := diffcheck.ReadSchema(e.ctx, file)
		if inspect.IsFault(err) {
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		for _, l := range schema.Layers {
			names = append(names, l.Name)
		}
		return names, nil
	})
	e.databases[c] = d
	return d
}

func (e *factReader) before(path string) rules.Database {
	i := slices.IndexFunc(e.Base, at(path))
	if i < 0 || !rules.IsDatabase(path) {
		return nil
	}
	return e.layersOf(e.Base[i].Content)
}

// at matches a file by its path, in any spelling.
func at(path string) func(versiondb.File) bool {
	path = rules.Fold(path)
	return func(f versiondb.File) bool { return rules.Fold(f.Path) == path }
}

// named matches a layer's name as SQLite would, and beyond ASCII too.
func named(layer string) func(string) bool {
	return func(other string) bool { return strings.EqualFold(layer, other) }
}

func (e *factReader) layersOf(c contentdb.Content) rules.Database {
	return func(layer string) (iter.Seq2[rules.Row, error], error) {
		d := e.database(c)
		names, err := d.layers()
		i := slices.Index(names, layer)
		if i < 0 {
			i = slices.IndexFunc(names, named(layer))
		}
		if i < 0 {
			return nil, err
		}
		file, err := d.source()
		return restate(diffcheck.CompareRows(e.ctx, nil, file, names[i])), err
	}
}

// sidesOf reads the rows of a changed database.
func (e *factReader) sidesOf(f File) *Sides {
	before, after := e.database(f.Old).readable, e.database(f.Content).source
	if f.Change == rules.Diff { // that it applied is proof enough
		before = e.database(f.Old).source
	}
	applied := sync.OnceValues(func() (*diffcheck.Result, error) { return e.apply(f, before) })
	return &Sides{
		Count: func(layer string) (int64, error) {
			old, err := before()
			if err != nil {
				return 0, err
			}
			return diffcheck.CountRows(e.ctx, old, layer)
		},
		Rows: func(layer string) (iter.Seq2[diffcheck.RowChange, error], error) {
			if f.Change == rules.Diff { // costs what the diff does, where a comparison would read the whole layer
				e.awaitTurn(f.Diff)
				result, err := applied()
				if err != nil {
					return nil, err
				}
				return result.Rows(e.ctx, layer), nil
			}
			old, err := before()
			if err != nil {
				return nil, err
			}
			e.awaitTurn(f.Content)
			next, err := after()
			return diffcheck.CompareRows(e.ctx, old, next, layer), err
		},
	}
}

func (e *factReader) apply(f File, before func() (diffcheck.Source, error)) (*diffcheck.Result, error) {
	if f.Applied != nil {
		return f.Applied, nil
	}
	old, err := before()
	if err != nil {
		return nil, err
	}
	diff, err := e.open(f.Diff)
	if err != nil {
		return nil, err
	}
	defer diff.Close()
	result, err := diffcheck.Apply(e.ctx, old, diff)
	if err == nil {
		e.opened = append(e.opened, result)
	}
	return result, err
}

// pause lets other jobs have the core for a while.
func (e *factReader) pause() error {
	if job := fairshare.JobOf(e.ctx); job != nil {
		return job.Pause(e.ctx)
	}
	return e.ctx.Err()
}

// awaitTurn is called before a content is read through. Most judging reads little, and never waits here.
func (e *factReader) awaitTurn(c contentdb.Content) {
	job := fairshare.JobOf(e.ctx)
	if job != nil && c.Size >= fairshare.LargeFile && e.release == nil {
		e.release = job.Admit(e.ctx, c.Size)
	}
}
