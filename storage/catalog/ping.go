package catalog

import (
	"context"
	"fmt"
	"sync"
)

var knownFormat = sync.OnceValues(latestFormat)

// Ping reports whether this process can use the catalog.
func (c *Catalog) Ping(ctx context.Context) error {
	return c.Read(ctx, (*Tx).wantKnownFormat)
}

// wantKnownFormat fails once a newer release has migrated the catalog under this process,
// whose writes would then lack what that release relies on. Clients retry, and reach a newer replica.
func (t *Tx) wantKnownFormat() error {
	stored, err := t.Format()
	if err != nil {
		return err
	}
	known, err := knownFormat()
	if err == nil && stored > known {
		return fmt.Errorf("%w: a newer Fieldgate has migrated it to format %d. Replace this process by that release", ErrUnavailable, stored)
	}
	return err
}
