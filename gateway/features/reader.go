package features

import (
	"context"
	"io"
	"iter"
	"slices"
	"sync"

	"fieldgate/diffcheck"
	"fieldgate/storage/catalog/contentdb"
)

// Reader opens each database when it is first read, and keeps it until Close. It is for one goroutine.
type Reader struct {
	// SkipDamaged makes a file that is no database count as one without layers, and so
	// an old file whose rows cannot all be read. An import keeps such files.
	SkipDamaged bool
	// BeforeScan is called before a content is read through.
	BeforeScan func(contentdb.Content)

	ctx       context.Context
	store     Store
	fresh     []contentdb.Recipe
	databases map[contentdb.Content]*Database
	opened    []io.Closer
}

// NewReader returns a Reader that works until ctx ends. The caller closes it. See Open for fresh.
func (s Store) NewReader(ctx context.Context, fresh ...contentdb.Recipe) *Reader {
	return &Reader{
		BeforeScan: func(contentdb.Content) {},
		ctx:        ctx, store: s, fresh: fresh, databases: map[contentdb.Content]*Database{},
	}
}

// Close frees the files. Nothing was written, so nothing can be lost.
func (r *Reader) Close() {
	for _, file := range slices.Backward(r.opened) {
		_ = file.Close()
	}
}

// Database is one version of a GeoPackage or other SQLite file. A layer is named exactly, and one that it lacks has no rows.
type Database struct {
	// Source returns the bytes, or nil if the file is absent.
	Source func() (diffcheck.Source, error)
	// Readable is Source, but under SkipDamaged nil if damage hides rows, which takes reading all of it to know.
	Readable func() (diffcheck.Source, error)
	// Layers returns the layers by name. They are shared, so not to be changed.
	Layers func() ([]diffcheck.Layer, error)

	ctx context.Context
}

// Database returns a content as a database. The zero content is an absent file, which has no layers.
func (r *Reader) Database(c contentdb.Content) *Database {
	if known := r.databases[c]; known != nil {
		return known
	}
	d := &Database{ctx: r.ctx}
	d.Source = sync.OnceValues(func() (diffcheck.Source, error) { return r.openDatabase(c) })
	d.Readable = sync.OnceValues(func() (diffcheck.Source, error) {
		file, err := d.Source()
		if file == nil || !r.SkipDamaged {
			return file, err
		}
		r.BeforeScan(c)
		return IfReadable(r.ctx, file)
	})
	d.Layers = sync.OnceValues(func() ([]diffcheck.Layer, error) {
		file, err := d.Source()
		if file == nil {
			return nil, err
		}
		schema, err := diffcheck.ReadSchema(r.ctx, file)
		if err == nil {
			return schema.Layers, nil
		}
		if r.SkipDamaged && diffcheck.IsFault(err) {
			return nil, nil
		}
		return nil, err
	})
	r.databases[c] = d
	return d
}

const sqliteMagic = "SQLite format 3\x00"

func (r *Reader) open(c contentdb.Content) (diffcheck.Source, error) {
	file, err := r.store.Open(r.ctx, c, r.fresh...)
	if err != nil {
		return nil, err
	}
	r.opened = append(r.opened, file)
	return file, nil
}

func (r *Reader) openDatabase(c contentdb.Content) (diffcheck.Source, error) {
	if c.ID == "" {
		return nil, nil
	}
	file, err := r.open(c)
	if err != nil || !r.SkipDamaged {
		return file, err
	}
	head, err := io.ReadAll(io.NewSectionReader(file, 0, min(file.Size(), int64(len(sqliteMagic)))))
	if err != nil || string(head) != sqliteMagic {
		return nil, err
	}
	return file, nil
}

// IfReadable returns a file, or nil if its rows cannot all be read. SQLite reads around much damage, and so
// do clients: such a file must never pass for one without features, which no rule on layers would look at.
func IfReadable(ctx context.Context, file diffcheck.Source) (diffcheck.Source, error) {
	err := diffcheck.Check(ctx, file)
	if diffcheck.IsFault(err) {
		_, err = diffcheck.Compare(ctx, file, file)
	}
	if diffcheck.IsFault(err) {
		return nil, nil
	}
	return file, err
}

// Count returns how many rows a layer has.
func (d *Database) Count(layer string) (int64, error) {
	file, err := d.Source()
	if err != nil {
		return 0, err
	}
	return diffcheck.CountRows(d.ctx, file, layer)
}

// Rows yields a layer's rows. An error is the last item.
func (d *Database) Rows(layer string) iter.Seq2[diffcheck.Row, error] {
	file, err := d.Source()
	if err != nil {
		return failed[diffcheck.Row](err)
	}
	return diffcheck.ReadRows(d.ctx, file, layer)
}

// Find is Rows for those with these primary keys.
func (d *Database) Find(layer string, keys ...[]any) iter.Seq2[diffcheck.Row, error] {
	file, err := d.Source()
	if err != nil {
		return failed[diffcheck.Row](err)
	}
	return diffcheck.FindRows(d.ctx, file, layer, keys...)
}

func failed[Row any](err error) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		var none Row
		yield(none, err)
	}
}
