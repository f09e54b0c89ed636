package api

import (
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/core"
	"fieldgate/gateway/policy"
	"fieldgate/storage/catalog/ruledb"
)

// ruleSet returns the rules of the path's project or workspace.
func (s *Server) ruleSet(r *request) policy.RuleSet {
	if r.Param("project_id") != "" {
		return s.Policy.ProjectRules(r.actor, r.project())
	}
	return s.Policy.WorkspaceRules(r.actor, r.workspace())
}

func withRules(handle func(policy.RuleSet, *request) error) func(*Server, *request) error {
	return func(s *Server, r *request) error { return handle(s.ruleSet(r), r) }
}

func rulesInForce(set policy.RuleSet, r *request) error {
	overview, err := set.InForce(r.ctx)
	return r.ok(overview, err)
}

// draftBody is a text of rules in a request.
type draftBody struct {
	Source *string // a request that forgot it must not clear the rules
	Note   string
	Base   ruledb.RevisionID
}

func (r *request) draft() (in draftBody, err error) {
	err = r.decode(&in)
	if err == nil && in.Source == nil {
		err = core.NewProblem(core.Invalid, "The field source is missing. An empty one stands for no rules.")
	}
	return in, err
}

func rulesSave(set policy.RuleSet, r *request) error {
	in, err := r.draft()
	if err != nil {
		return err
	}
	warnings, err := set.Warnings(r.ctx, *in.Source)
	if err != nil {
		return err
	}
	id, err := set.Save(r.ctx, *in.Source, in.Note, in.Base)
	return r.ok(gin.H{"id": id, "warnings": warnings}, err)
}

func (s *Server) rulesTry(r *request) error {
	set := s.ruleSet(r)
	in, err := r.draft()
	if err != nil {
		return err
	}
	warnings, err := set.Warnings(r.ctx, *in.Source)
	if err != nil {
		return err
	}
	replay, err := s.Decisions.Try(r.ctx, set, *in.Source)
	return r.ok(gin.H{"warnings": warnings, "replay": replay}, err)
}

func rulesHistory(set policy.RuleSet, r *request) error {
	page, err := r.page()
	if err != nil {
		return err
	}
	list, count, err := set.History(r.ctx, page)
	return r.ok(gin.H{"count": count, "revisions": each(list, func(v ruledb.RuleRevision) gin.H {
		return gin.H{"id": v.ID, "author": v.Author, "created": timestamp(v.Created), "note": v.Note, "source": v.Source}
	})}, err)
}

func rulesRollBack(set policy.RuleSet, r *request) error {
	var in struct{ To, Base ruledb.RevisionID }
	if err := r.decode(&in); err != nil {
		return err
	}
	earlier, err := set.Revision(r.ctx, in.To)
	if err != nil {
		return err
	}
	warnings, err := set.Warnings(r.ctx, earlier.Source)
	if err != nil {
		return err
	}
	id, err := set.RollBack(r.ctx, in.To, in.Base)
	return r.ok(gin.H{"id": id, "warnings": warnings}, err)
}

func (s *Server) adminRules(r *request) error {
	found, err := s.Policy.ServerRules(r.ctx, r.actor, r.Query("revision"))
	return r.ok(found, err)
}
