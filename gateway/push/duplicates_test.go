package push

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"fieldgate/diffcheck/changeset"
	"fieldgate/gateway/core"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/versiondb"
)

func TestDuplicatesAreNotFlaggedFromPartOfThePreviousDiff(t *testing.T) {
	s, writer, ref := newService(t)
	// inserts stores a changeset with a new feature for each key, and cuts bytes off its end.
	inserts := func(cut int, keys ...int64) contentdb.Recipe {
		var diff bytes.Buffer
		w, table := changeset.NewWriter(&diff), &changeset.Table{Name: "trees", Key: []bool{true, false}}
		for _, key := range keys {
			check(t, w.Write(changeset.Entry{Table: table, Op: changeset.Insert, New: []any{key, "oak"}}))
		}
		check(t, w.Flush())
		diff.Truncate(diff.Len() - cut)
		stored, err := s.ReceiveImported(t.Context(), writer.ID, &diff)
		check(t, err)
		return stored
	}
	previous, next := inserts(1, 1, 2), inserts(0, 3)
	change := core.Change{
		Path: "a.gpkg", Kind: rules.Add, New: previous.Content, Diff: previous.Content, Recipes: []contentdb.Recipe{previous},
	}
	version := versiondb.Commit{Version: 1, AuthorID: writer.ID, Created: time.Now()}
	check(t, s.CommitImported(t.Context(), ref.ID, nil, version, []core.Change{change}))

	upload := inspect.Upload{Change: change, Bytes: next.Content, Recipes: []contentdb.Recipe{next}}
	found, err := inspect.Duplicates(t.Context(), s.store, ref.ID, writer, upload)
	if _, cut := errors.AsType[*changeset.FormatError](err); !cut || found.Count > 0 {
		t.Errorf("got %+v and the error %v, want only the error of the previous diff", found, err)
	}
}
