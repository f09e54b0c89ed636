package diffcheck

import (
	"context"
	"strings"
)

// Check reads a whole file and returns an [*InvalidError] unless it is a sound
// database with a readable schema. Faults that leave a file usable pass, such
// as a stale spatial index or a value that does not suit its field.
func Check(ctx context.Context, file Source) error {
	return read(ctx, file, func(db *database) error {
		if _, err := db.schema(); err != nil {
			return err
		}
		// With no R-tree module loaded the check skips the spatial index's
		// contents, which would take most of its time.
		if err := db.exec("PRAGMA ignore_check_constraints = ON"); err != nil {
			return err
		}
		return db.each("PRAGMA "+db.alias+".quick_check", func(finding row) error {
			damage, found := strings.CutPrefix(finding.text(0), "*** in database "+db.alias+" ***\n")
			if !found {
				return nil
			}
			first, _, _ := strings.Cut(damage, "\n")
			return invalid("the database is damaged: %.200s", first)
		})
	})
}

// CheckNotEmptied returns an [*InvalidError] if a larger file gives way to a database of one page, which has
// no room for a table. That is what SQLite makes of an empty file, and so what the Python client sends for one.
func CheckNotEmptied(before, after Source) error {
	h, err := readHeader(after)
	if err == nil && after.Size() == h.pageSize && before.Size() > after.Size() {
		return invalid("the database is empty, and would replace the project's copy for everyone")
	}
	return err
}
