package gateway

import (
	"compress/gzip"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/klauspost/compress/gzhttp"

	"fieldgate/gateway/api"
	"fieldgate/gateway/periodic"
	"fieldgate/gateway/web"
)

// drainTime is how long requests under way may go on after the order to stop.
const drainTime = 25 * time.Second

// Serve answers requests and runs the periodic jobs until ctx ends, then lets requests under way finish.
func (g *Gateway) Serve(ctx context.Context, listener net.Listener) error {
	handler, err := g.handler()
	if err != nil {
		return err
	}
	jobs := g.watchers()
	for _, job := range g.jobs() {
		jobs = append(jobs, job.Leased(g.stores.Catalog))
	}
	stopJobs := periodic.Start(ctx, g.Log, jobs...)
	defer stopJobs()

	server := &http.Server{
		Handler: handler,
		// No limit on a whole request: a chunk over a bad link takes as long as it takes.
		ReadHeaderTimeout: time.Minute,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(g.Log.Handler(), slog.LevelError),
	}
	stopped := make(chan error, 1)
	go func() { stopped <- server.Serve(listener) }()
	select {
	case err := <-stopped:
		return err
	case <-ctx.Done():
	}
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	if server.Shutdown(drain) != nil {
		return server.Close()
	}
	return nil
}

// watchers are the jobs that return only when the server stops or they fail.
func (g *Gateway) watchers() []periodic.Job {
	jobs := []periodic.Job{
		{Name: "send mail", Every: time.Minute, Run: g.mail.Run},
		{Name: "reload the rules", Every: time.Second, Run: g.Review.WatchRules},
	}
	for _, courier := range g.webhooks.Couriers() {
		jobs = append(jobs, periodic.Job{Name: "call a webhook", Every: time.Minute, Run: courier.Run})
	}
	return jobs
}

// jobs are those that one process at a time does for all.
func (g *Gateway) jobs() []periodic.Job {
	return []periodic.Job{
		{Name: "purge the bin", Every: time.Hour, Run: g.Projects.PurgeExpired},
		{Name: "expire refused uploads", Every: time.Hour, Run: g.Review.Expire},
		{Name: "drop abandoned deliveries", Every: time.Hour, Run: g.dropAbandoned},
		{Name: "expire diagnostic logs", Every: time.Hour, Run: g.Diagnostics.Expire},
	}
}

// handler leaves panics to net/http, which logs them and breaks the connection.
func (g *Gateway) handler() (http.Handler, error) {
	gin.SetMode(gin.ReleaseMode)
	engine := gin.New()
	engine.RedirectTrailingSlash = false
	engine.RemoteIPHeaders = []string{"X-Forwarded-For"}
	if err := engine.SetTrustedProxies(g.proxies); err != nil {
		return nil, fmt.Errorf("--trusted-proxies: %w", err)
	}
	engine.Use(func(c *gin.Context) { c.Header("X-Content-Type-Options", "nosniff") })

	protocol, dashboard := &api.Server{Services: g.Services}, &web.Server{Services: g.Services}
	engine.NoRoute(func(c *gin.Context) {
		if strings.Contains(c.GetHeader("Accept"), "text/html") {
			dashboard.NotFound(c)
		} else {
			protocol.NotFound(c)
		}
	})
	protocol.Mount(engine)
	if err := dashboard.Mount(engine); err != nil {
		return nil, err
	}
	// Only JSON: files keep their Content-Length, by which clients tell a cut download.
	compress, err := gzhttp.NewWrapper(gzhttp.ContentTypes([]string{"application/json"}), gzhttp.CompressionLevel(gzip.BestSpeed), gzhttp.EnableZstd(false))
	if err != nil {
		return nil, err
	}
	return compress(engine), nil
}
