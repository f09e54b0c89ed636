// Package review brings pushes before the rules in force, logs each verdict,
// and keeps what was refused for an owner to look at and release.
package review

import (
	"context"
	"log/slog"
	"os"
	"sync/atomic"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"fieldgate/gateway/fairshare"
	"fieldgate/gateway/notify"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/content"
)

// Settings are the operator's choices about verdicts.
type Settings struct {
	RulesFile string           // the server's own rules; empty for none
	Reload    <-chan os.Signal // each signal has that file read again
	KeepFor   time.Duration    // how long a refused upload is kept after its answer
	KeepBytes int64            // how much of them, in each project
}

// Config holds the parts of a Service.
type Config struct {
	Settings
	Catalog  *catalog.Catalog
	Contents *content.Store
	Mailing  notify.Mailing
	Webhooks notify.Webhooks
	Log      *slog.Logger
}

// Service judges pushes, and carries out what owners do with rules and refusals.
type Service struct {
	Config
	Scheduler *fairshare.Scheduler // of all inspecting and judging

	file     atomic.Pointer[serverFile]
	compiled *lru.Cache[string, *rules.Policy]
}

// compiledRevisions bounds the cache of workspaces' and projects' rules.
const compiledRevisions = 256

// New returns a Service without the server's file, which LoadRules puts in force.
func New(config Config) *Service {
	s := &Service{Config: config, Scheduler: fairshare.New()}
	s.file.Store(new(serverFile))
	s.compiled, _ = lru.New[string, *rules.Policy](compiledRevisions) // fails only on a size below one
	return s
}

// Expire lets go of the answered uploads whose time is up.
func (s *Service) Expire(ctx context.Context) error {
	return s.Catalog.Write(ctx, decisiondb.ExpireRefused)
}
