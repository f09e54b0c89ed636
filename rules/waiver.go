package rules

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
)

// Waiver stands for the violations of one push, exactly, so that someone can let
// those through and no others. It holds a mark for each file, schema change and
// row that broke a rule. A mark survives a pull and a rebase.
type Waiver struct{ marks []mark }

const markSize = 16

type mark [markSize]byte

func markOf(format string, args ...any) mark {
	h := sha256.New()
	fmt.Fprintf(h, format, args...)
	return mark(h.Sum(nil))
}

func compareMarks(a, b mark) int { return bytes.Compare(a[:], b[:]) }

// Waiver returns the waiver for what Judge refuses in the push. It reads the rows of every violation.
func (p *Policy) Waiver(push Push) (Waiver, error) { return p.waive(&trial{push: push}) }

// ScreenWaiver is Waiver for what Screen refuses.
func (p *Policy) ScreenWaiver(push Push) (Waiver, error) {
	return p.waive(&trial{push: push, screening: true})
}

func (p *Policy) waive(t *trial) (w Waiver, err error) {
	t.waiver = &w
	_, err = p.try(t)
	slices.SortFunc(w.marks, compareMarks)
	return w, err
}

// Covers reports whether every violation of the other is one of w's. An empty waiver is never covered.
func (w Waiver) Covers(other Waiver) bool {
	rest := w.marks
	for _, m := range other.marks {
		i, found := slices.BinarySearchFunc(rest, m, compareMarks)
		if !found {
			return false
		}
		rest = rest[i+1:] // equal rows count one by one
	}
	return len(other.marks) > 0
}

// MarshalBinary writes the waiver. Equal waivers give equal bytes.
func (w Waiver) MarshalBinary() ([]byte, error) {
	data := make([]byte, 0, len(w.marks)*markSize)
	for _, m := range w.marks {
		data = append(data, m[:]...)
	}
	return data, nil
}

// UnmarshalBinary reads what MarshalBinary wrote.
func (w *Waiver) UnmarshalBinary(data []byte) error {
	if len(data)%markSize != 0 {
		return errors.New("the waiver is cut short")
	}
	w.marks = nil
	for m := range slices.Chunk(data, markSize) {
		w.marks = append(w.marks, mark(m))
	}
	return nil
}

func (w *Waiver) add(file *File, f *finding) {
	what := fmt.Sprintf("%s %q %q %q %s %q %q", f.rule.scope, f.rule.name, Fold(file.Path), f.layer, f.change, f.text, f.digest)
	if f.marks.each == nil {
		w.marks = append(w.marks, markOf("%s %d %x", what, f.count, f.marks.all))
	}
	for _, m := range f.marks.each {
		w.marks = append(w.marks, markOf("%s %x", what, m))
	}
}

// rowMarks marks the rows of one finding. Past maxRowMarks it keeps one mark for
// them all, which bounds the memory, and then covers only the very same rows.
type rowMarks struct {
	each []mark
	all  mark
}

const maxRowMarks = 20_000

func (r *rowMarks) add(f *finding, row Row, covered []bool) {
	m := markOf("%#v", identity(f.change, row, covered))
	r.all = markOf("%x %x", r.all, m)
	if r.each = append(r.each, m); f.count > maxRowMarks {
		r.each = nil
	}
}

// identity returns which row it is, and what the rule objects to in it. It leaves
// out what a rebase changes: a new row's key, and the values that a row had before.
func identity(change Change, row Row, covered []bool) (parts []any) {
	keyless := !slices.ContainsFunc(row.Columns, func(c Column) bool { return c.Key })
	for i, c := range row.Columns {
		if change != Insert && (c.Key || keyless) {
			parts = append(parts, c.Name, row.Old[i])
		}
		if change == Delete || !row.Touched[i] || !covered[i] || change == Move && !c.Geometry {
			continue
		}
		if _, numbered := row.New[i].(int64); !c.Key || !numbered {
			parts = append(parts, c.Name, row.New[i])
		}
	}
	return parts
}
