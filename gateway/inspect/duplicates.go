package inspect

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"slices"

	"fieldgate/diffcheck/changeset"
	"fieldgate/gateway/core"
	"fieldgate/gateway/features"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/versiondb"
)

// A client that loses the reply to a push does not ask again. It pulls its own
// diff as if it were someone else's, gives its new features fresh keys, and
// pushes them a second time. Refusing that would strand the rest of its work,
// so it is admitted, and flagged for a person to look at.

// maxComparedInserts bounds the memory that looking for duplicates takes.
const maxComparedInserts = 100_000

// Duplicates returns what a changeset repeats of the same device's previous change of the file, or zero.
func Duplicates(ctx context.Context, store features.Store, project catalog.ProjectID, sender core.Actor, u Upload) (
	none core.Duplicates, _ error,
) {
	inserts, err := insertsOf(ctx, store, u.Bytes, u.Recipes...)
	if _, malformed := errors.AsType[*changeset.FormatError](err); malformed {
		return none, nil // Inspect finds that fault
	}
	if err != nil || len(inserts) == 0 {
		return none, err
	}
	previous, err := catalog.ReadValue(ctx, store.Catalog, func(tx *catalog.Tx) (versiondb.File, error) {
		return versiondb.LastChangeBy(tx, project, u.Change.Path, sender.ID, sender.DeviceID)
	})
	if err != nil || !previous.HasDiff() {
		return none, err
	}
	originals, err := insertsOf(ctx, store, previous.Diff)
	rows := repeated(originals, inserts)
	// A push that is sent again repeats nearly all of itself. A few equal rows are chance.
	if err != nil || len(rows) == 0 || len(rows)*2 < len(originals) {
		return none, err
	}
	return core.Duplicates{Of: previous.Version, Count: len(rows), Rows: rows}, nil
}

// insert is a new feature, with a digest of its layer and of all its values but the key.
type insert struct {
	layer  string
	key    int64
	values [sha256.Size]byte
}

// repeated pairs inserts with equal originals, each original once.
func repeated(originals, inserts []insert) (rows []core.Duplicate) {
	unpaired := map[[sha256.Size]byte][]int64{}
	for _, o := range originals {
		unpaired[o.values] = append(unpaired[o.values], o.key)
	}
	for _, i := range inserts {
		if keys := unpaired[i.values]; len(keys) > 0 && keys[0] != i.key {
			rows = append(rows, core.Duplicate{Layer: i.layer, Key: []int64{i.key}, Original: []int64{keys[0]}})
			unpaired[i.values] = keys[1:]
		}
	}
	return rows
}

// insertsOf returns a changeset's inserts into layers with an integer key, the only ones that a rebase renumbers.
func insertsOf(ctx context.Context, store features.Store, diff contentdb.Content, recipes ...contentdb.Recipe) (inserts []insert, _ error) {
	file, err := store.Open(ctx, diff, recipes...)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for entry, err := range changeset.Entries(io.NewSectionReader(file, 0, file.Size())) {
		if err != nil || len(inserts) == maxComparedInserts {
			return inserts, err
		}
		at := slices.Index(entry.Table.Key, true)
		if entry.Op != changeset.Insert || at < 0 || slices.Contains(entry.Table.Key[at+1:], true) {
			continue
		}
		if key, numbered := entry.New[at].(int64); numbered {
			entry.New[at] = entry.Table.Name
			inserts = append(inserts, insert{layer: entry.Table.Name, key: key, values: digestOf(entry.New)})
		}
	}
	return inserts, nil
}

func digestOf(values []any) [sha256.Size]byte {
	h := sha256.New()
	for _, value := range values {
		switch v := value.(type) {
		case string:
			fmt.Fprintf(h, "text %d %s", len(v), v)
		case []byte:
			fmt.Fprintf(h, "blob %d %s", len(v), v)
		default:
			fmt.Fprintf(h, "%T %v;", v, v)
		}
	}
	return [sha256.Size]byte(h.Sum(nil))
}
