package decision

import (
	"encoding/json"
	"slices"
	"strings"

	"fieldgate/diffcheck"
	"fieldgate/gateway/access"
	"fieldgate/gateway/policy"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
)

// loggedPush reads a logged push back, with the role and the time that it had. The
// project has today's name. The push is Uploaded only if every file is at hand,
// so where the decision is and the push is not, its bytes are no longer kept.
func loggedPush(tx *catalog.Tx, d decisiondb.Decision) (c policy.Push, err error) {
	view, err := projectdb.GetProject(tx, d.UserID, d.Project)
	if err != nil {
		return c, err
	}
	c = policy.Push{Project: view.Project, Role: access.RoleOf(d.Role), Now: d.Updated}
	c.Pusher.ID, c.Pusher.Name, c.Pusher.UserAgent = d.UserID, d.User, d.UserAgent
	if c.Base, err = versiondb.Files(tx, view.Project, d.Base); err != nil {
		return c, err
	}
	c.Project.Version = d.Base
	recall := refusedFiles
	if d.Outcome.MadeVersion() {
		recall = admittedFiles
	}
	if c.Files, err = recall(tx, d); err != nil {
		return c, err
	}
	for i, f := range c.Files {
		if at, found := slices.BinarySearchFunc(c.Base, f.Path, func(f versiondb.File, path string) int { return strings.Compare(f.Path, path) }); found {
			c.Files[i].Old = c.Base[at].Content
		}
	}
	slices.SortFunc(c.Files, func(a, b policy.File) int { return strings.Compare(a.Path, b.Path) })
	c.Uploaded = d.Uploaded && !slices.ContainsFunc(c.Files, policy.File.Missing)
	return c, nil
}

func refusedFiles(tx *catalog.Tx, d decisiondb.Decision) (files []policy.File, err error) {
	kept, err := decisiondb.RefusedFiles(tx, d.ID)
	for _, f := range kept {
		files = append(files, policy.File{Path: f.Path, Change: rules.Change(f.Change), Size: f.Size, Inspection: f.Inspection})
	}
	return files, err
}

func admittedFiles(tx *catalog.Tx, d decisiondb.Decision) (files []policy.File, err error) {
	changes, err := versiondb.VersionChanges(tx, d.Project, d.Base+1)
	if err != nil {
		return nil, err
	}
	for _, c := range changes {
		f := policy.File{Path: c.Path}
		if f.Change, err = changeOf(c); err != nil {
			return nil, err
		}
		if f.Change != rules.Remove {
			f.Size, f.Inspection = c.Content.Size, uploaddb.Inspection{Content: c.Content, Diff: c.Diff, Report: c.Report}
		}
		files = append(files, f)
	}
	return files, nil
}

// changeOf asks the report how an update came, since a whole upload can have a diff too.
func changeOf(c versiondb.Change) (rules.Change, error) {
	switch {
	case c.Kind == versiondb.Added:
		return rules.Add, nil
	case c.Kind == versiondb.Removed:
		return rules.Remove, nil
	case c.Report == "":
		return rules.Replace, nil
	}
	var report diffcheck.Report
	if err := json.Unmarshal([]byte(c.Report), &report); err != nil || report.Kind != diffcheck.KindDiff {
		return rules.Replace, err
	}
	return rules.Diff, nil
}
