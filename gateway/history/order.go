package history

import (
	"iter"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
	"fieldgate/rules"
)

// DatabasesFirst keeps a day's edits from being hidden under its photos.
func DatabasesFirst(changes []core.Change) []core.Change {
	return firstWhere(changes, func(c core.Change) bool { return rules.IsDatabase(c.Path) })
}

// firstWhere moves the items that match to the front, and otherwise keeps the order.
func firstWhere[T any](items []T, matches func(T) bool) []T {
	var front, back []T
	for _, item := range items {
		if matches(item) {
			front = append(front, item)
		} else {
			back = append(back, item)
		}
	}
	return append(front, back...)
}

// rowsFirstWhere is firstWhere for a stream in which at most that many rows match. It reads the stream twice.
func rowsFirstWhere(rows iter.Seq2[diffcheck.RowChange, error], matches func(diffcheck.RowChange) bool, most int64,
) iter.Seq2[diffcheck.RowChange, error] {
	if most == 0 {
		return rows
	}
	return func(yield func(diffcheck.RowChange, error) bool) {
		left := most
		for row, err := range rows {
			if err == nil && !matches(row) {
				continue
			}
			if !yield(row, err) || err != nil {
				return
			}
			left--
			if left == 0 {
				break
			}
		}
		sent := most - left
		for row, err := range rows {
			if err == nil && sent > 0 && matches(row) {
				sent--
			} else if !yield(row, err) {
				return
			}
		}
	}
}
