package metrics

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"github.com/gin-gonic/gin"
)

// statusHungUp stands in the log and the metrics for a request whose client did not wait, as it does in nginx.
const statusHungUp = 499

var errCrashed = errors.New("the handler crashed")

// Request is what the log says of a request beyond what HTTP shows. Its handler fills it in.
type Request struct {
	ID      string
	User    string
	Client  string // the address that the limits count
	Failure error  // the server's own, not a refusal
}

type requestKey struct{}

// RequestOf returns the request that ctx belongs to, or a blank one.
func RequestOf(ctx context.Context) *Request {
	if r, ok := ctx.Value(requestKey{}).(*Request); ok {
		return r
	}
	return &Request{}
}

// Requests gives each request an id, counts it, and logs one line when it ends.
// Where a route is one of the polls, a success is logged at the debug level.
func (m *Metrics) Requests(log *slog.Logger, polls map[string]bool) gin.HandlerFunc {
	return func(c *gin.Context) {
		began, r := time.Now(), &Request{ID: fmt.Sprintf("%016x", rand.Uint64())}
		ctx := context.WithValue(c.Request.Context(), requestKey{}, r)
		c.Request = c.Request.WithContext(ctx)
		c.Header("X-Request-Id", r.ID)

		returned := false
		defer func() {
			// The route's pattern, since a path or a query can hold a secret, and has no end of values.
			method, route, status, level := c.Request.Method, c.FullPath(), c.Writer.Status(), slog.LevelInfo
			if route == "" {
				method, route = "(other)", "(other)"
			}
			switch {
			case !returned:
				status, level, r.Failure = http.StatusInternalServerError, slog.LevelError, errCrashed
			case r.Failure != nil && ctx.Err() != nil:
				status = statusHungUp
			case r.Failure != nil:
				level = slog.LevelError
			case status < http.StatusBadRequest && polls[method+" "+route]:
				level = slog.LevelDebug
			}
			m.requests.WithLabelValues(method, route, strconv.Itoa(status)).Inc()
			if r.Failure != nil {
				m.countStorageError(r.Failure)
			}
			if !log.Enabled(ctx, level) {
				return
			}
			line := []any{
				"method", method, "route", route, "status", status,
				"ms", float64(time.Since(began).Microseconds()) / 1000, "user", r.User, "client", cmp.Or(r.Client, c.ClientIP()),
			}
			if r.Failure != nil {
				line = append(line, "error", r.Failure)
			}
			log.Log(ctx, level, "request", line...)
		}()
		c.Next()
		returned = true
	}
}
