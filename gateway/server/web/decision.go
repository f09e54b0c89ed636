package web

import (
	"context"
	"encoding/json"
	"slices"

	"fieldgate/gateway/core"
	"fieldgate/gateway/decision"
	"fieldgate/gateway/project"
	"fieldgate/gateway/server/httpx"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/content"
)

// decision returns the decision that the path names.
func (r *request) decision() catalog.DecisionID { return catalog.DecisionID(r.Param("decision")) }

func (r *request) decisionPath() string {
	return core.DecisionPath(r.project.Workspace, r.project.Name, r.Param("decision"))
}

func (s *Server) decisionPage(r *request) error {
	d, err := s.Decisions.Get(r.ctx, r.actor, r.project.Ref(), r.decision())
	if err != nil {
		return err
	}
	changes, err := refusedChanges(d.Files, r.Query("path"))
	if err != nil {
		return err
	}
	changes = firstWhere(changes, func(c project.Change) bool { return d.Verdict.Names(c.Path) })
	data, err := showChanges(r, changes, d.Verdict, func(ctx context.Context, f versiondb.File) (*project.Edit, error) {
		return s.openRefused(ctx, r, d, f)
	})
	if err != nil {
		return err
	}
	data["Decision"] = decisionRow{d}
	data["MayAnswer"] = r.project.Standing.May(rules.ManageProject)
	data["AnyKept"] = slices.ContainsFunc(d.Files, func(f decisiondb.RefusedFile) bool { return f.Content.ID != "" })
	data["NoRoom"] = s.Decisions.NoRoom(d.Decision)
	data["OnlyAdds"] = len(d.Files) > 0 && !slices.ContainsFunc(d.Files, func(f decisiondb.RefusedFile) bool { return f.Change != string(rules.Add) })
	data["OnceDays"], data["MaxDays"] = decision.OnceDays, decision.MaxReleaseDays
	return r.render("decision", data)
}

// refusedChanges puts the files of a refused push in the terms of a version. An empty path keeps them all.
func refusedChanges(files []decisiondb.RefusedFile, path string) (changes []project.Change, err error) {
	for _, f := range files {
		if path != "" && f.Path != path {
			continue
		}
		change := project.Change{File: versiondb.File{Path: f.Path, Kind: versiondb.Updated, Content: f.Content, Diff: f.Diff}}
		switch rules.Change(f.Change) {
		case rules.Add:
			change.Kind = versiondb.Added
		case rules.Remove:
			change.Kind = versiondb.Removed
		}
		if f.Report != "" {
			if err := json.Unmarshal([]byte(f.Report), &change.Report); err != nil {
				return nil, err
			}
		}
		changes = append(changes, change)
	}
	return changes, nil
}

// openRefused sets a kept file against the project as the pusher last pulled it.
func (s *Server) openRefused(ctx context.Context, r *request, d decision.Decision, f versiondb.File) (*project.Edit, error) {
	switch fault := d.File(f.Path).Fault; {
	case fault != "":
		return nil, unreadableError(fault)
	case f.Kind != versiondb.Removed && f.Content.ID == "":
		return nil, unreadableError("the file is not kept")
	}
	kept := func(asDiff bool) project.Opener {
		return func() (*content.Reader, error) {
			file, err := s.Decisions.OpenKept(ctx, r.actor, r.project.Ref(), d.ID, f.Path, asDiff)
			return file.Reader, err
		}
	}
	before := func() (*content.Reader, error) {
		return s.Projects.OpenFile(ctx, r.actor, r.project.Ref(), f.Path, d.Base)
	}
	return project.NewEdit(ctx, f, before, kept(false), kept(true))
}

func (s *Server) decisionDownload(r *request) error {
	file, err := s.Decisions.OpenKept(r.ctx, r.actor, r.project.Ref(), r.decision(), r.Query("path"), false)
	if err != nil {
		return err
	}
	defer file.Close()
	return httpx.ServeFile(r.Writer, r.Request, file.Name, file.Reader)
}

func (s *Server) decisionRelease(r *request) error {
	days := int(r.number("days"))
	if days == 0 && r.Request.Form.Has("days") { // a mistyped number must not turn into a release for one sync
		days = -1
	}
	if err := s.Decisions.Release(r.ctx, r.actor, r.project.Ref(), r.decision(), days); err != nil {
		return err
	}
	return r.done(r.decisionPath(), "Released. All that is left to do on the device is to sync again.")
}

func (s *Server) decisionWithdraw(r *request) error {
	if err := s.Decisions.Withdraw(r.ctx, r.actor, r.project.Ref(), r.decision()); err != nil {
		return err
	}
	return r.done(r.decisionPath(), "Withdrew the release.")
}

func (s *Server) decisionDismiss(r *request) error {
	if err := s.Decisions.Dismiss(r.ctx, r.actor, r.project.Ref(), r.decision()); err != nil {
		return err
	}
	return r.done(r.here("/decisions"), "Dismissed. It stays in the list, where you can reopen it.")
}

func (s *Server) decisionReopen(r *request) error {
	if err := s.Decisions.Reopen(r.ctx, r.actor, r.project.Ref(), r.decision()); err != nil {
		return err
	}
	return r.done(r.decisionPath(), "Reopened.")
}
