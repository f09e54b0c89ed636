package diffcheck

import (
	"io"
	"slices"
	"strings"

	"fieldgate/diffcheck/changeset"
)

// touchedRows keeps the addresses of the rows that an apply touched, for after
// its connection is gone. They are written as the inserts of a changeset.
type touchedRows struct {
	spool  scratch
	layers map[string]Source // each a part of spool
}

func (t *touchedRows) keep(db *database, w *watchedLayer) error {
	start, out := t.spool.Size(), changeset.NewWriter(&t.spool)
	table := &changeset.Table{Name: w.log, Key: slices.Repeat([]bool{true}, len(rowAddress(w.layer)))}
	err := db.each("SELECT * FROM temp."+w.log, func(address row) error {
		return out.Write(changeset.Entry{Table: table, Op: changeset.Insert, New: address.record()})
	})
	if err == nil {
		err = out.Flush()
	}
	t.layers[w.layer.Name] = io.NewSectionReader(&t.spool, start, t.spool.Size()-start)
	return err
}

// recallTouched loads one layer's addresses, and returns the SQL condition that selects those rows.
func recallTouched(db *database, l *Layer, addresses Source) (where string, err error) {
	const log = "touched"
	address := rowAddress(l)
	if err := db.exec("BEGIN; CREATE TEMP TABLE " + log + " (" + strings.Join(address, ", ") + ")"); err != nil {
		return "", err
	}
	insert, err := db.prepare("INSERT INTO temp." + log + " VALUES (?" + strings.Repeat(", ?", len(address)-1) + ")")
	if err != nil {
		return "", err
	}
	return loggedIn(log, address), eachEntry(addresses, func(entry changeset.Entry) error {
		_, err := insert.run(entry.New...)
		return err
	})
}

// loggedIn is the SQL condition that a row's address is in a temporary table.
func loggedIn(log string, address []string) string {
	return "(" + strings.Join(address, ", ") + ") IN (SELECT * FROM temp." + log + ")"
}
