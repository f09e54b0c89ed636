package gateway

import (
	"context"
	"time"

	"fieldgate/gateway/maintenance"
)

// GCSettings say when the server collects what nothing needs.
type GCSettings struct {
	Every time.Duration // zero for never
	Grace time.Duration
}

func (g *Gateway) collect(ctx context.Context) error {
	done, err := maintenance.Collector{Stores: g.stores, Grace: g.gc.Grace}.Collect(ctx)
	if err == nil && done.Deleted.Count > 0 {
		g.Log.InfoContext(ctx, "deleted unused objects", "count", done.Deleted.Count, "bytes", done.Deleted.Bytes)
	}
	if done.Warning != nil {
		g.Log.WarnContext(ctx, "deleted objects still take space",
			"count", done.AsVersions.Count, "bytes", done.AsVersions.Bytes, "error", done.Warning)
	}
	return err
}
