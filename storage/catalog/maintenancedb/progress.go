package maintenancedb

import (
	"time"

	"fieldgate/storage/catalog"
)

// Progress is how far a catalog has come. Each number only rises, unless an earlier copy takes the catalog's place.
type Progress struct {
	Epoch    int64
	Versions int64           // made in all projects
	Floor    catalog.Version // see VersionFloor

	RolledBack time.Time // when it was last found to be an earlier copy; zero for never
}

// Behind reports whether p is of an earlier copy than other.
func (p Progress) Behind(other Progress) bool {
	return p.Epoch < other.Epoch || p.Versions < other.Versions
}

// Furthest returns the higher of each number, and the later time.
func (p Progress) Furthest(other Progress) Progress {
	if other.RolledBack.After(p.RolledBack) {
		p.RolledBack = other.RolledBack
	}
	p.Epoch, p.Versions, p.Floor = max(p.Epoch, other.Epoch), max(p.Versions, other.Versions), max(p.Floor, other.Floor)
	return p
}

// GetProgress returns how far the catalog has come.
func GetProgress(tx *catalog.Tx) (Progress, error) {
	return catalog.One(tx, func(p *Progress) []any { return []any{&p.Epoch, &p.Versions, &p.Floor, &p.RolledBack} }, `
		SELECT COALESCE((SELECT epoch FROM installation WHERE only_row = 1), 0),
			COALESCE((SELECT last FROM counters WHERE name = 'versions'), 0),
			COALESCE((SELECT last FROM counters WHERE name = 'version_floor'), 0),
			(SELECT last FROM counters WHERE name = 'rolled_back')`)
}

// Overtake makes the catalog later than a copy of it that came that far.
func Overtake(tx *catalog.Tx, other Progress) error {
	if err := tx.RaiseCounter("versions", other.Versions); err != nil {
		return err
	}
	return RaiseEpoch(tx, other.Epoch)
}

// NoteRollback records that the catalog has now been found to be an earlier copy.
func NoteRollback(tx *catalog.Tx) error { return tx.RaiseCounter("rolled_back", tx.Now.UnixMilli()) }
