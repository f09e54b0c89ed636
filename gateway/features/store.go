// Package features reads stored contents: their bytes, the layers and rows of a
// database, and the rows that differ between two. The caller checks permission.
package features

import (
	"context"
	"slices"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/content"
)

// Store is where contents are: the catalog knows their blobs, and Contents has the bytes.
type Store struct {
	Catalog  *catalog.Catalog
	Contents *content.Store
}

// Open returns a content's bytes, which the caller closes. Fresh has contents that the catalog does not have yet.
func (s Store) Open(ctx context.Context, c contentdb.Content, fresh ...contentdb.Recipe) (*content.Reader, error) {
	chain, err := s.Chain(ctx, c, fresh...)
	if err != nil {
		return nil, err
	}
	return s.Contents.Open(ctx, chain.Layout())
}

// OpenFound is Open for the content that find picks, in the same transaction.
func (s Store) OpenFound(ctx context.Context, find func(*catalog.Tx) (contentdb.Content, error)) (*content.Reader, error) {
	chain, err := s.findChain(ctx, find)
	if err != nil {
		return nil, err
	}
	return s.Contents.Open(ctx, chain.Layout())
}

// Chain returns the blobs that Open would read.
func (s Store) Chain(ctx context.Context, c contentdb.Content, fresh ...contentdb.Recipe) (chain contentdb.Chain, err error) {
	at := slices.IndexFunc(fresh, func(r contentdb.Recipe) bool { return r.ID == c.ID })
	if at < 0 {
		return s.findChain(ctx, func(*catalog.Tx) (contentdb.Content, error) { return c, nil })
	}
	recipe := fresh[at]
	if recipe.Parent != "" {
		chain, err = s.Chain(ctx, contentdb.Content{ID: recipe.Parent}, fresh...)
	}
	chain.Content = c
	for _, blob := range recipe.Blobs {
		chain.Links = append(chain.Links, contentdb.Link{Content: c.ID, Generation: recipe.Generation, Blob: blob})
	}
	return chain, err
}

func (s Store) findChain(ctx context.Context, find func(*catalog.Tx) (contentdb.Content, error)) (contentdb.Chain, error) {
	return catalog.ReadValue(ctx, s.Catalog, func(tx *catalog.Tx) (contentdb.Chain, error) {
		c, err := find(tx)
		if err != nil {
			return contentdb.Chain{}, err
		}
		return contentdb.GetChain(tx, c)
	})
}
