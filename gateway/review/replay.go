package review

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/projectdb"
)

// Someone waits for a page, and the server has pushes to judge.
const (
	maxReplayed   = 1000
	maxReplayTime = 10 * time.Second
)

// BookOf gives each project's rules, as Service.InForce does.
type BookOf func(*catalog.Tx, projectdb.Project) (Book, error)

// ReplayProject judges a project's latest pushes again, by a draft and by the rules in force.
func (s *Service) ReplayProject(ctx context.Context, actor core.Actor, ref access.ProjectRef, draft BookOf) (Replay, error) {
	return s.replayLatest(ctx, draft, func(tx *catalog.Tx) (decisiondb.PushFilter, catalog.WorkspaceID, error) {
		p, err := access.InProject(tx, actor, ref, rules.ManageProject)
		return decisiondb.PushFilter{Project: p.ID}, p.WorkspaceID, err
	})
}

// ReplayWorkspace is ReplayProject for all of a workspace's projects.
func (s *Service) ReplayWorkspace(ctx context.Context, actor core.Actor, ref access.WorkspaceRef, draft BookOf) (Replay, error) {
	return s.replayLatest(ctx, draft, func(tx *catalog.Tx) (decisiondb.PushFilter, catalog.WorkspaceID, error) {
		w, err := access.InWorkspace(tx, actor, ref, rules.ReadAudit)
		return decisiondb.PushFilter{Workspace: w.ID}, w.ID, err
	})
}

type selection func(*catalog.Tx) (decisiondb.PushFilter, error)

// workspaceSelection also says from whose share of the server's time the replay is taken.
type workspaceSelection func(*catalog.Tx) (decisiondb.PushFilter, catalog.WorkspaceID, error)

func (s *Service) replayLatest(ctx context.Context, draft BookOf, allowed workspaceSelection) (Replay, error) {
	var filter decisiondb.PushFilter
	var workspace catalog.WorkspaceID
	err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		filter, workspace, err = allowed(tx)
		return err
	})
	if err != nil {
		return Replay{}, err
	}
	job := s.Scheduler.Start(ctx, int64(workspace))
	defer job.End()
	limited, cancel := context.WithTimeout(job.Context(), maxReplayTime)
	defer cancel()
	defer context.AfterFunc(ctx, cancel)() // nobody else wants the result
	which := func(*catalog.Tx) (decisiondb.PushFilter, error) { return filter, nil }
	replay, err := s.replay(limited, which, maxReplayed, s.InForce, draft)
	if limited.Err() != nil && !replay.StoppedAt.IsZero() {
		return replay, ctx.Err()
	}
	return replay, err
}

// Drafting gives the rules in force with a draft in place of those of one scope.
func (s *Service) Drafting(scope rules.Scope, draft *rules.Policy) BookOf {
	return func(tx *catalog.Tx, p projectdb.Project) (Book, error) {
		book, err := s.InForce(tx, p)
		return book.With(scope, draft), err
	}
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
	var baseline BookOf
	if d.InForce != nil {
		baseline = s.Drafting(rules.Server, d.InForce)
	}
	return s.replay(ctx, d.selection, math.MaxInt32-1, baseline, s.Drafting(rules.Server, d.Draft))
}

func (d ServerDraft) selection(tx *catalog.Tx) (decisiondb.PushFilter, error) {
	if d.Project == "" {
		return decisiondb.PushFilter{Since: d.Since}, nil
	}
	workspace, name, _ := strings.Cut(d.Project, "/")
	p, err := access.Unchecked(tx, core.Actor{}, access.ProjectRef{Workspace: workspace, Name: name})
	if _, hidden := errors.AsType[*core.Problem](err); hidden {
		err = fmt.Errorf("there is no project %q; name one as workspace/project", d.Project)
	}
	return decisiondb.PushFilter{Project: p.ID, Since: d.Since}, err
}

// replay returns what it has found so far together with an error.
func (s *Service) replay(ctx context.Context, which selection, limit int, baseline, draft BookOf) (Replay, error) {
	replay := Replay{Rules: []RuleEffect{}}
	var pushes []decisiondb.JudgedPush
	err := s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		filter, err := which(tx)
		if err == nil {
			pushes, err = decisiondb.JudgedPushes(tx, filter, limit+1)
		}
		return err
	})
	baseline, draft = baseline.cached(), draft.cached()
	for i, push := range pushes {
		if i < limit {
			err = s.replayOne(ctx, push, baseline, draft, &replay)
		}
		if err != nil {
			err = fmt.Errorf("replay decision %s: %w", push.Decision, err)
		}
		if i == limit || err != nil {
			replay.StoppedAt = push.Time
			break
		}
	}
	replay.sort()
	return replay, err
}

// cached also keeps a change of the rules from splitting a replay.
func (of BookOf) cached() BookOf {
	if of == nil {
		return nil
	}
	books := map[catalog.ProjectID]Book{}
	return func(tx *catalog.Tx, p projectdb.Project) (_ Book, err error) {
		if _, known := books[p.ID]; !known {
			books[p.ID], err = of(tx, p)
		}
		return books[p.ID], err
	}
}

func (s *Service) replayOne(ctx context.Context, push decisiondb.JudgedPush, baseline, draft BookOf, into *Replay) error {
	var d decisiondb.Decision
	var c Case
	var inForce, drafted Book
	err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
		if d, err = decisiondb.GetDecision(tx, push.Project, push.Decision); err != nil {
			return err
		}
		if c, err = caseOf(tx, d); err != nil {
			return err
		}
		if drafted, err = draft(tx, c.Project); err == nil && baseline != nil {
			inForce, err = baseline(tx, c.Project)
		}
		return err
	})
	if errors.Is(err, catalog.ErrNotFound) { // its project has been purged meanwhile
		return nil
	} else if err != nil {
		return err
	}

	e := s.evidenceOf(ctx, c)
	defer e.close()
	logged, err := FindingsOf(d)
	before, after := logged.Verdict, rules.Verdict{}
	if err == nil && baseline != nil {
		before, err = e.rejudge(inForce.Policy)
	}
	if err == nil {
		after, err = e.rejudge(drafted.Policy)
	}
	switch {
	case errors.Is(err, errMissing):
		into.Unjudged++
	case err != nil:
		return err
	default:
		into.add(Example{Decision: d.ID, Project: c.Project.FullName(), User: d.User, Time: c.Now}, before, after)
	}
	return nil
}

var errMissing = errors.New("the verdict depends on an upload that is not at hand")

// rejudge gives a verdict on a logged push wherever what is left of it settles one.
func (e *evidence) rejudge(policy *rules.Policy) (rules.Verdict, error) {
	facts, err := e.facts()
	if err != nil {
		return rules.Verdict{}, err
	}
	facts.DryRun = true
	declared := facts
	declared.Files = slices.Clone(facts.Files)
	inspected := true
	for i, f := range e.Files {
		if f.missing() {
			declared.Files[i].Contents = nil
			inspected = withhold(&facts.Files[i]) && inspected
		}
	}
	if inspected {
		if verdict, err := policy.Judge(facts); !errors.Is(err, errMissing) {
			return verdict, err
		}
	}
	verdict, err := policy.Screen(declared)
	if err == nil && verdict.Admitted() {
		err = errMissing
	}
	return verdict, err
}

// withhold makes every question about a file's bytes fail with errMissing. It
// reports false for a changed database that has never been opened.
func withhold(f *rules.File) bool {
	f.Type = func() (string, error) { return "", errMissing }
	missing := func() (bool, error) { return false, errMissing }
	if f.Conflict != nil {
		f.Conflict = missing
	}
	if f.IsNew != nil && rules.IsDatabase(f.Path) {
		f.IsNew = missing
	}
	switch {
	case f.Contents != nil:
		for i := range f.Contents.Layers {
			f.Contents.Layers[i].Changes = func(yield func(rules.Row, error) bool) { yield(rules.Row{}, errMissing) }
		}
	case rules.IsDatabase(f.Path):
		f.Load = func() (*rules.Contents, error) { return nil, errMissing }
		return f.Change == rules.Add
	}
	return true
}
