package push

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"fieldgate/diffcheck/changeset"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/content"
)

// A client that loses the reply to a push does not ask again. It pulls its own
// diff as if it were someone else's, gives its new features fresh keys, and
// pushes them a second time. Refusing that would strand the rest of its work,
// so it is admitted, and marked for a person to look at.

// maxComparedInserts bounds the memory that looking for duplicates takes.
const maxComparedInserts = 100_000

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

// markDuplicates is only advice, so its failure costs the mark and not the push.
func (s *Service) markDuplicates(ctx context.Context, p *plan) {
	for _, e := range p.edits {
		if !e.IsDiff {
			continue
		}
		if err := s.findDuplicates(ctx, p, e); err != nil && !errors.Is(err, catalog.ErrNotFound) && ctx.Err() == nil {
			s.Log.WarnContext(ctx, "could not look for duplicates", "project", p.project.ID, "path", e.Path, "error", err)
		}
	}
}

func (s *Service) findDuplicates(ctx context.Context, p *plan, e *edit) error {
	var previous versiondb.File
	var before contentdb.Chain
	err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		if previous, err = versiondb.LastChangeBy(tx, p.project.ID, e.Path, p.actor.ID, p.actor.DeviceID); err != nil {
			return err
		}
		before, err = contentdb.GetChain(tx, previous.Diff)
		return err
	})
	if err != nil || !previous.HasDiff() {
		return err
	}
	originals, err := s.insertsOf(ctx, before.Layout())
	if err != nil || len(originals) == 0 {
		return err
	}
	inserts, err := s.insertsOf(ctx, e.layout)
	if _, malformed := errors.AsType[*changeset.FormatError](err); malformed {
		return nil // inspection, which runs meanwhile, refuses it
	} else if err != nil {
		return err
	}
	rows := repeated(originals, inserts)
	// A push that is sent again repeats nearly all of itself. A few equal rows are chance.
	if len(rows)*2 < len(originals) {
		return nil
	}
	encoded, err := json.Marshal(Duplicates{Of: previous.Version, Count: len(rows), Rows: rows})
	e.duplicates = string(encoded)
	return err
}

// insert is a new feature, with a digest of its layer and of all its values but the key.
type insert struct {
	layer  string
	key    int64
	values [sha256.Size]byte
}

// repeated pairs inserts with equal originals, each original once.
func repeated(originals, inserts []insert) (rows []Duplicate) {
	unpaired := map[[sha256.Size]byte][]int64{}
	for _, o := range originals {
		unpaired[o.values] = append(unpaired[o.values], o.key)
	}
	for _, i := range inserts {
		if keys := unpaired[i.values]; len(keys) > 0 && keys[0] != i.key {
			rows = append(rows, Duplicate{Layer: i.layer, Key: []int64{i.key}, Original: []int64{keys[0]}})
			unpaired[i.values] = keys[1:]
		}
	}
	return rows
}

// insertsOf returns a changeset's inserts into layers with an integer key, the only ones that a rebase renumbers.
func (s *Service) insertsOf(ctx context.Context, diff content.Layout) (inserts []insert, err error) {
	file, err := s.Contents.Open(ctx, diff)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	entries := changeset.NewReader(io.NewSectionReader(file, 0, file.Size()))
	for len(inserts) < maxComparedInserts {
		entry, err := entries.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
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
