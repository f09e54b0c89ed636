package maintenance

import (
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"fieldgate/gateway/core"
	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/maintenancedb"
	"fieldgate/storage/content"
)

// longestMailedLink is more than any link in a mail lasts.
const longestMailedLink = 15 * 24 * time.Hour

// EndExposedLinks ends the links that can be read in those of a store's backups that an earlier release wrote.
func EndExposedLinks(ctx context.Context, c *catalog.Catalog, store blob.Store) error {
	marker, err := ReadMarker(ctx, store)
	if err != nil {
		return err
	}
	for _, b := range marker.Backups {
		if !b.Finished() || !b.MayHoldLinks() || time.Since(b.Taken) > longestMailedLink {
			continue
		}
		dump, err := fetchBlob(ctx, store, b.Dump())
		if errors.Is(err, content.ErrDamaged) {
			continue
		} else if err != nil {
			return err
		}
		err = endLinksIn(ctx, c, io.NewSectionReader(dump, 0, b.Size))
		if err := errors.Join(err, dump.Close()); err != nil {
			return err
		}
	}
	return nil
}

func endLinksIn(ctx context.Context, c *catalog.Catalog, dump io.Reader) error {
	outbox, err := catalog.OutboxInDump(dump)
	if err != nil {
		return err
	}
	return c.Write(ctx, func(tx *catalog.Tx) error {
		for _, token := range core.FindTokens(strings.Join(outbox, "\n")) {
			if err := maintenancedb.EndMailedLink(tx, token, core.HashToken(token)); err != nil {
				return err
			}
		}
		return nil
	})
}
