package maintenance

import (
	"errors"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
)

// Stores is where an installation's data is.
type Stores struct {
	Catalog  *catalog.Catalog
	Blobs    blob.Store
	Contents *content.Store // over Blobs
}

// Close closes them all.
func (s Stores) Close() error { return errors.Join(s.Contents.Close(), s.Catalog.Close()) }
