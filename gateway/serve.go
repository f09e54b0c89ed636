package gateway

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/gin-gonic/gin"

	"fieldgate/gateway/api"
	"fieldgate/gateway/periodic"
)

// drainTime is how long requests under way may go on after the order to stop.
const drainTime = 25 * time.Second

// Serve answers requests and runs the periodic jobs until ctx ends, then lets requests under way finish.
func (g *Gateway) Serve(ctx context.Context, listener net.Listener) error {
	stopJobs := periodic.Start(ctx, g.log, g.jobs()...)
	defer stopJobs()

	server := &http.Server{
		Handler: g.handler(),
		// No limit on a whole request: a chunk over a bad link takes as long as it takes.
		ReadHeaderTimeout: time.Minute,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(g.log.Handler(), slog.LevelError),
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

func (g *Gateway) jobs() []periodic.Job {
	return []periodic.Job{
		{Name: "purge the bin", Every: time.Hour, Run: g.Projects.PurgeExpired},
		{Name: "expire diagnostic logs", Every: time.Hour, Run: g.Diagnostics.Expire},
	}
}

// handler leaves panics to net/http, which logs them and breaks the connection.
func (g *Gateway) handler() http.Handler {
	gin.SetMode(gin.ReleaseMode)
	engine := gin.New()
	engine.RedirectTrailingSlash = false
	engine.ForwardedByClientIP = false
	engine.Use(func(c *gin.Context) { c.Header("X-Content-Type-Options", "nosniff") })
	(&api.Server{Accounts: g.Accounts, Diagnostics: g.Diagnostics, Projects: g.Projects, Pushes: g.Pushes, Log: g.log}).Mount(engine)
	return engine
}
