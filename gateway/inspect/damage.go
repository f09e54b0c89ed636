package inspect

import (
	"context"
	"errors"
	"io"

	"fieldgate/diffcheck"
	"fieldgate/rules"
)

// SQLite reads around much damage, and so do clients. A damaged database must
// therefore never pass for a file without features, which no rule on layers would look at.

// IsFault tells what is wrong with an upload from a failure to look at it.
func IsFault(err error) bool {
	_, invalid := errors.AsType[*diffcheck.InvalidError](err)
	_, conflict := errors.AsType[*diffcheck.ConflictError](err)
	return invalid || conflict
}

// DatabaseIn checks an upload. Clients cannot download a project with a .sqlite file that is no
// database. An empty one is a database without tables to them, and comes back as nil.
func DatabaseIn(ctx context.Context, path string, file diffcheck.Source) (diffcheck.Source, error) {
	if file.Size() == 0 && !rules.IsGeoPackage(path) {
		return nil, nil
	}
	return file, diffcheck.Check(ctx, file)
}

const sqliteMagic = "SQLite format 3\x00"

// IfDatabase returns the file, or nil if SQLite would not even open it.
func IfDatabase(file diffcheck.Source) (diffcheck.Source, error) {
	head, err := io.ReadAll(io.NewSectionReader(file, 0, min(file.Size(), int64(len(sqliteMagic)))))
	if err != nil || string(head) != sqliteMagic {
		return nil, err
	}
	return file, nil
}

// IfReadable returns a stored file, or nil if its rows cannot all be read. An import keeps damaged files.
func IfReadable(ctx context.Context, file diffcheck.Source) (diffcheck.Source, error) {
	err := diffcheck.Check(ctx, file)
	if IsFault(err) {
		_, err = diffcheck.Compare(ctx, file, file)
	}
	if IsFault(err) {
		return nil, nil
	}
	return file, err
}
