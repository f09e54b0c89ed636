package diffcheck

import (
	"context"
	"errors"
	"iter"
	"strings"
)

// Row is one stored row. Its values are as in a [RowChange], and its geometry is Columns.NewGeometry.
type Row struct {
	Columns *Columns // shared by all rows of a stream
	Values  []any
}

// ReadRows yields the rows of the layer of exactly that name: none if it, or the file, is absent.
// It reads no further than the caller does. An error is the last item.
func ReadRows(ctx context.Context, file Source, layer string) iter.Seq2[Row, error] {
	return selectRows(ctx, file, layer, func(s side, query string, visit func(row) error) error {
		return s.db.each(query+" NOT INDEXED", visit) // an index that is out of step with its table could hide rows
	})
}

// FindRows is [ReadRows] for the rows with those primary keys. A key lists its values in the order of the fields.
func FindRows(ctx context.Context, file Source, layer string, keys ...[]any) iter.Seq2[Row, error] {
	return selectRows(ctx, file, layer, func(s side, query string, visit func(row) error) error {
		fields := s.layer.quotedKey()
		query += " WHERE " + strings.Join(fields, " IS ? AND ") + " IS ?"
		for _, key := range keys {
			if len(key) == 0 || len(key) != len(fields) {
				continue
			}
			if err := s.db.each(query, visit, key...); err != nil {
				return err
			}
		}
		return nil
	})
}

var errEnough = errors.New("the caller wants no more rows")

// selectRows has run complete a query for all of a layer's fields, and yields what it visits.
func selectRows(ctx context.Context, file Source, layer string,
	run func(s side, query string, visit func(row) error) error,
) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		wanted := true
		err := readVersion(ctx, file, func(v version) error {
			s := v.side(layer)
			if s.layer == nil {
				return nil
			}
			p := newPair(side{}, s)
			columns := p.describe()
			return run(s, p.selectFrom(s, func(column) bool { return true }), func(r row) error {
				wanted = yield(Row{columns, r.record()}, nil)
				if !wanted {
					return errEnough
				}
				return nil
			})
		})
		if err != nil && wanted {
			yield(Row{}, err)
		}
	}
}
