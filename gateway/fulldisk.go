package gateway

import (
	"context"
	"sync"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/maintenance"
	"fieldgate/gateway/metrics"
	"fieldgate/gateway/push"
)

// usefulRoom is the least free space with which the server counts as ready, and that is worth discarding an upload for.
const usefulRoom = 1 << 20

// makeRoom returns a middleware that discards the largest unfinished push when a request has failed on a full
// disk. Otherwise one push that is too large would keep the disk full for all others until its chunks expire.
func (g *Gateway) makeRoom() gin.HandlerFunc {
	var discarding sync.Mutex // parallel chunks fail together, and one upload may be enough
	return func(c *gin.Context) {
		c.Next()
		ctx, contents := c.Request.Context(), g.stores.Contents
		if metrics.RequestOf(ctx).Failure == nil || ctx.Err() != nil || contents.Distant() {
			return
		}
		discarding.Lock()
		defer discarding.Unlock()
		if contents.CheckRoom(push.MaxChunkSize) == nil {
			return
		}
		freed, err := maintenance.DiscardLargestUpload(context.WithoutCancel(ctx), g.stores, usefulRoom)
		if err != nil {
			g.Log.ErrorContext(ctx, "the disk is full, and no unfinished push could be discarded", "error", err)
		} else if freed > 0 {
			g.Log.WarnContext(ctx, "the disk is full, so the largest unfinished push was discarded", "bytes", freed)
		}
	}
}
