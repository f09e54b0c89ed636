package rules

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
)

// Waiver stands for the violations of one push, exactly, so that someone can let those through and no others.
// It is the sorted hashes of each file, schema change and row that broke a rule. They survive a pull and a
// rebase. Waivers are stored, so what goes into a hash must not change.
type Waiver []byte

const hashSize = 16

func hashOf(format string, args ...any) []byte {
	h := sha256.New()
	fmt.Fprintf(h, format, args...)
	return h.Sum(nil)[:hashSize]
}

func newWaiver(hashes [][]byte) Waiver {
	slices.SortFunc(hashes, bytes.Compare)
	return slices.Concat(hashes...)
}

// Covers reports whether every violation of the other is one of w's. An empty waiver is never covered.
func (w Waiver) Covers(other Waiver) bool {
	rest := other
	for hash := range slices.Chunk(w, hashSize) {
		rest = bytes.TrimPrefix(rest, hash) // equal rows count one by one
	}
	return len(other) > 0 && len(rest) == 0
}

// hashes returns the violation's part of a waiver.
func (c *candidate) hashes(file *File) [][]byte {
	what := fmt.Sprintf("%s %q %q %q %s %q %q",
		c.rule.scope, c.rule.name, PathKey(file.Path), c.layer, c.change, c.schema.Text, c.schema.Digest)
	switch {
	case !c.rows.read:
		return [][]byte{hashOf("%s %d %x", what, c.count, [hashSize]byte{})}
	case c.rows.count > maxRowHashes:
		return [][]byte{hashOf("%s %d %x", what, c.rows.count, c.rows.chained)}
	}
	return mapAll(c.rows.hashes, func(row []byte) []byte { return hashOf("%s %x", what, row) })
}

// maxRowHashes bounds the memory. Past it a violation has one hash, which covers only the very same rows.
const maxRowHashes = 20_000

// hash adds the row that was counted last to the waiver.
func (r *rowsAtFault) hash(change Change, row Row, judged []bool) {
	hash := hashOf("%#v", identity(change, row, judged))
	copy(r.chained[:], hashOf("%x %x", r.chained, hash))
	if r.count <= maxRowHashes {
		r.hashes = append(r.hashes, hash)
	}
}

// identity returns which row it is, and what the rule objects to in it. It leaves
// out what a rebase changes: a new row's key, and the values that a row had before.
func identity(change Change, row Row, judged []bool) (parts []any) {
	keyless := !slices.ContainsFunc(row.Columns, func(c Column) bool { return c.Key })
	for i, c := range row.Columns {
		if change != Insert && (c.Key || keyless) {
			parts = append(parts, c.Name, row.Old[i])
		}
		if change == Delete || !row.Touched[i] || !judged[i] || change == Move && !c.Geometry {
			continue
		}
		if _, numbered := row.New[i].(int64); !c.Key || !numbered {
			parts = append(parts, c.Name, row.New[i])
		}
	}
	return parts
}
