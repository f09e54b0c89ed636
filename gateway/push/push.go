// Package push is the one way in which a project's files change. A push is
// screened, received, inspected, judged and committed, and is all or nothing.
package push

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/moby/locker"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/decision"
	"fieldgate/gateway/metrics"
	"fieldgate/gateway/policy"
	"fieldgate/gateway/project"
	"fieldgate/storage/catalog"
	"fieldgate/storage/content"
	"fieldgate/storage/lru"
)

// Limits, all above what real projects bring.
const (
	MaxChunkSize   = 10 << 20 // what every client sends at most
	MaxFiles       = 50_000
	maxChunks      = 100_000
	maxUploadBytes = 32 << 30 // of one push, and of all that one user has uploaded and not committed
	uploadLife     = 48 * time.Hour
)

// Config holds the parts of a Service.
type Config struct {
	Catalog        *catalog.Catalog
	Contents       *content.Store
	Policy         *policy.Service
	Decisions      *decision.Service
	InspectionTime time.Duration // the longest that one file may take, and that judging a push may
	Log            *slog.Logger
	Metrics        *metrics.Metrics      // may be nil
	Rollbacks      project.RollbackGuard // nil outside a server
}

// Service runs pushes. It keeps nothing that one needs between requests, so each may reach another process.
type Service struct {
	Config
	working *locker.Locker // by the id of an inspection or a ruling, so that a retry waits for the first try's result
	rulings *lru.Cache[string, keptRuling]

	changedNothing *lru.Cache[string, struct{}] // see stopLoop

	background sync.WaitGroup  // folds and merges
	merging    sync.Mutex      // one at a time, to bound memory and leave the cores to pushes
	running    context.Context // ends at Close
	stop       context.CancelFunc
}

// New returns a Service, which the caller closes.
func New(config Config) *Service {
	s := &Service{Config: config, working: locker.New()}
	s.rulings = lru.New[string](maxKeptRulings, func(keptRuling) int64 { return 1 }, nil)
	s.changedNothing = lru.New[string](maxRemembered, func(struct{}) int64 { return 1 }, nil)
	s.running, s.stop = context.WithCancel(context.Background())
	return s
}

// Close gives up merging, and waits for the work that pushes left running in the background.
func (s *Service) Close() {
	s.stop()
	s.background.Wait()
}

// Check refuses what the declaration alone settles, before any upload.
func (s *Service) Check(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) error {
	p, err := s.screen(ctx, actor, ref, d)
	if err != nil {
		return err
	}
	return s.prefetch(ctx, p)
}

// Commit makes the next version from chunks that have arrived, and returns the
// project at that version. Sent again, it returns the same and makes no other.
// If it changes no file, it makes none and returns the project as it is.
func (s *Service) Commit(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (project.Snapshot, error) {
	made, err := s.push(ctx, actor, ref, d)
	if errors.Is(err, ErrStale) {
		return s.madeBefore(ctx, actor, ref, d)
	}
	return made, err
}

func (s *Service) push(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (project.Snapshot, error) {
	if s.Rollbacks == nil {
		return s.run(ctx, actor, ref, d)
	}
	noteMade, err := s.Rollbacks.Check(ctx)
	if err != nil {
		return project.Snapshot{}, err
	}
	made, err := s.run(ctx, actor, ref, d)
	if err == nil && made.Version > d.Base { // or the guard would miss a version, and take that for a rollback
		noteMade()
	}
	return made, err
}

func (s *Service) run(ctx context.Context, actor core.Actor, ref access.ProjectRef, d Declaration) (project.Snapshot, error) {
	p, err := s.screen(ctx, actor, ref, d)
	if err != nil {
		return project.Snapshot{}, err
	}
	if err := s.assemble(ctx, p); err != nil {
		return project.Snapshot{}, err
	}
	if err := s.leaveOutCopies(ctx, p); err != nil {
		return project.Snapshot{}, err
	}
	if len(p.edits) == 0 {
		return s.changeNothing(ctx, p)
	}
	defer p.closeBeyond(0)
	var marking sync.WaitGroup
	marking.Go(func() { s.markDuplicates(ctx, p) })
	err = s.inspect(ctx, p)
	if marking.Wait(); err != nil {
		return project.Snapshot{}, s.logInvalid(ctx, p, err)
	}
	for {
		if err := s.judge(ctx, p); err != nil {
			return project.Snapshot{}, err
		}
		made, err := s.commit(ctx, p)
		if errors.Is(err, catalog.ErrUnavailable) {
			// Perhaps only the database's answer was lost. Told of a failure, a client would add its features again.
			if made, unknown := s.madeBefore(ctx, actor, ref, d); unknown == nil {
				return made, nil
			}
		}
		if !errors.Is(err, decision.ErrOutdated) {
			return made, err
		}
	}
}
