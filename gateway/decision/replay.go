package decision

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/policy"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
)

// Someone waits for a page, and the server has pushes to judge.
const (
	maxReplayed   = 1000
	maxReplayTime = 10 * time.Second
)

// Try judges the latest pushes of a project or a workspace as if a draft of its rules had been in force.
func (s *Service) Try(ctx context.Context, set policy.RuleSet, source string) (Replay, error) {
	draft, err := set.Parse(ctx, source)
	if err != nil {
		return Replay{}, err
	}
	filter := decisiondb.PushFilter{Project: draft.Project}
	if set.Scope == rules.Workspace {
		filter.Workspace = draft.Workspace
	}
	job := s.Policy.Scheduler.Start(ctx, int64(draft.Workspace))
	defer job.End()
	limited, cancel := context.WithTimeout(job.Context(), maxReplayTime)
	defer cancel()
	defer context.AfterFunc(ctx, cancel)() // nobody else wants the result
	replay, err := s.replay(limited, filter, maxReplayed, func(e policy.Effective) (before, after *rules.Policy) {
		return e.Policy, e.With(set.Scope, draft.Policy)
	})
	if limited.Err() != nil && !replay.StoppedAt.IsZero() {
		return replay, ctx.Err()
	}
	return replay, err
}

// ServerDraft is what an operator wants replayed.
type ServerDraft struct {
	Draft   *rules.Policy
	InForce *rules.Policy // the server's file to compare with; nil for the verdicts that were logged
	Project string        // workspace/name, or "" for all
	Since   time.Time
}

// ReplayServer is the operator's replay of a draft of the server's file. It has no bounds.
func (s *Service) ReplayServer(ctx context.Context, d ServerDraft) (Replay, error) {
	filter := decisiondb.PushFilter{Since: d.Since}
	if d.Project != "" {
		workspace, name, _ := strings.Cut(d.Project, "/")
		err := s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
			p, err := access.Unchecked(tx, core.Actor{}, access.ProjectRef{Workspace: workspace, Name: name})
			filter.Project = p.ID
			return err
		})
		if _, hidden := errors.AsType[*core.Problem](err); hidden {
			err = fmt.Errorf("there is no project %q; name one as workspace/project", d.Project)
		}
		if err != nil {
			return Replay{}, err
		}
	}
	return s.replay(ctx, filter, math.MaxInt32-1, func(e policy.Effective) (before, after *rules.Policy) {
		if d.InForce != nil {
			before = e.With(rules.Server, d.InForce)
		}
		return before, e.With(rules.Server, d.Draft)
	})
}

// comparison makes a replay's two policies from a project's own. A nil before stands for the logged verdicts.
type comparison func(policy.Effective) (before, after *rules.Policy)

// replay returns what it has found so far together with an error.
func (s *Service) replay(ctx context.Context, filter decisiondb.PushFilter, limit int, compare comparison) (Replay, error) {
	r := replayer{Service: s, compare: compare, policies: map[catalog.ProjectID][2]*rules.Policy{}}
	r.result.Rules = []RuleEffect{}
	var pushes []decisiondb.JudgedPush
	err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		pushes, err = decisiondb.JudgedPushes(tx, filter, limit+1)
		return err
	})
	for i, push := range pushes {
		if i < limit {
			err = r.judge(ctx, push)
		}
		if err != nil {
			err = fmt.Errorf("replay decision %s: %w", push.Decision, err)
		}
		if i == limit || err != nil {
			r.result.StoppedAt = push.Time
			break
		}
	}
	r.result.sort()
	return r.result, err
}

type replayer struct {
	*Service
	compare comparison
	// Each project's policies are read once, so that a change of the rules does not split a replay.
	policies map[catalog.ProjectID][2]*rules.Policy
	result   Replay
}

func (r *replayer) judge(ctx context.Context, push decisiondb.JudgedPush) error {
	var d decisiondb.Decision
	var p policy.Push
	err := r.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		if d, err = decisiondb.GetDecision(tx, push.Project, push.Decision); err != nil {
			return err
		}
		if p, err = loggedPush(tx, d); err != nil {
			return err
		}
		if _, known := r.policies[d.Project]; known {
			return nil
		}
		effective, err := r.Policy.InForce(tx, p.Project)
		if err == nil {
			before, after := r.compare(effective)
			r.policies[d.Project] = [2]*rules.Policy{before, after}
		}
		return err
	})
	if errors.Is(err, catalog.ErrNotFound) { // its project has been purged meanwhile
		return nil
	} else if err != nil {
		return err
	}
	logged, err := VerdictOf(d)
	if err != nil {
		return err
	}
	policies := r.policies[d.Project]
	verdicts, err := r.Policy.Rejudge(ctx, p, logged.Verdict, policies[:]...)
	if errors.Is(err, policy.ErrMissing) {
		r.result.Unjudged++
		return nil
	} else if err != nil {
		return err
	}
	r.result.add(Example{Decision: d.ID, Project: p.Project.FullName(), User: d.User, Time: p.Now}, verdicts[0], verdicts[1])
	return nil
}
