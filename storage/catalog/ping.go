package catalog

import "context"

// Ping reports whether the catalog can be read.
func (c *Catalog) Ping(ctx context.Context) error {
	return c.Read(ctx, func(tx *Tx) error { return tx.exec("SELECT count(*) FROM migrations") })
}
