package push

import (
	"context"
	"slices"
	"strings"

	"fieldgate/gateway/access"
	"fieldgate/gateway/audit"
	"fieldgate/gateway/core"
	"fieldgate/gateway/decision"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/versiondb"
)

// A client that pulls a whole file over one that it has edited moves its own to
// a conflict copy. That is the only way in which a server can take an edit off a
// device, so a refusal is set aside by a version that reaches that device as whole files.

// Aside is what setting a refusal aside has done.
type Aside struct {
	Version catalog.Version `json:"version"`
	User    string          `json:"user"`
	Paths   []string        `json:"paths"` // the files that the device's next sync fetches whole
	Left    []Leftover      `json:"left"`
}

// Leftover is a file at fault that no version can put right on the device.
type Leftover struct {
	Path   string `json:"path"`
	Advice string `json:"advice"`
}

// Advice has a line for each kind of leftover, which names the first file of that kind.
func (a Aside) Advice() (lines []string) {
	paths, order := map[string][]string{}, []string{}
	for _, l := range a.Left {
		if paths[l.Advice] = append(paths[l.Advice], l.Path); len(paths[l.Advice]) == 1 {
			order = append(order, l.Advice)
		}
	}
	for _, advice := range order {
		subject := paths[advice][0]
		if len(paths[advice]) > 1 {
			subject += " and others"
		}
		lines = append(lines, subject+": "+advice)
	}
	return lines
}

const (
	adviceAdded   = "the server cannot take a new file off a device. Have the user move it out of the project's folder, or release the push."
	adviceInvalid = "the fault is in the file itself. Have the user repair or rename it, or move it out of the project's folder."
	adviceDamaged = "the device's file is empty or damaged. Have the user keep a copy of it, " +
		"then download the project's copy and save it over theirs. Deleting or moving the file removes it for everyone."
	advicePhoneRemoved = "the mobile app never fetches a file that was deleted on the phone. " +
		"Release the push and then restore the file from History, or delete the file here too."
	advicePhoneChanged = "the mobile app gives up its own version only for different bytes. Upload a changed version of the file, or release the push."
)

// SetAside frees the device whose push was turned away. Each file at fault gets a
// version that changes nothing in it: that device fetches the file whole, and no other does.
func (s *Service) SetAside(ctx context.Context, actor core.Actor, ref access.ProjectRef, id catalog.DecisionID) (aside Aside, err error) {
	err = whileStale(func() error {
		p := &plan{actor: actor, action: rules.ManageProject}
		err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
			aside, err = p.planAside(tx, ref, id)
			return err
		})
		if err != nil {
			return err
		}
		for _, e := range p.edits {
			if err := s.touch(ctx, e, aside.Version); err != nil {
				return err
			}
		}
		_, err = s.commit(ctx, p)
		return err
	})
	return aside, err
}

func (p *plan) planAside(tx *catalog.Tx, ref access.ProjectRef, id catalog.DecisionID) (aside Aside, err error) {
	if p.project, err = access.InProject(tx, p.actor, ref, p.action); err != nil {
		return aside, err
	}
	if p.setsAside, err = openRefusal(tx, p.project.ID, id); err != nil {
		return aside, err
	}
	if p.files, err = versiondb.Files(tx, p.project.Project, p.project.Version); err != nil {
		return aside, err
	}
	atFault, err := filesAtFault(tx, p.setsAside)
	if err != nil {
		return aside, err
	}
	aside = Aside{Version: p.project.Version + 1, User: p.setsAside.User, Left: []Leftover{}}
	for _, f := range atFault {
		old := contentAt(p.files, f.Path)
		if advice := beyondReach(p.setsAside, f, old); advice != "" {
			aside.Left = append(aside.Left, Leftover{Path: f.Path, Advice: advice})
			continue
		}
		aside.Paths = append(aside.Paths, f.Path)
		p.edits = append(p.edits, &edit{Entry: Entry{Path: f.Path}, change: rules.Replace, old: old, setAsideFor: p.setsAside.UserID})
	}
	if len(p.edits) == 0 {
		lines := append([]string{"Setting this push aside would not free the device, so nothing was changed."}, aside.Advice()...)
		return aside, core.NewProblem(core.Impossible, "%s", strings.Join(lines, "\n"))
	}
	return aside, nil
}

func openRefusal(tx *catalog.Tx, project catalog.ProjectID, id catalog.DecisionID) (decisiondb.Decision, error) {
	d, err := decisiondb.GetDecision(tx, project, id)
	switch {
	case err != nil:
		return d, core.ProblemIf(err, catalog.ErrNotFound, core.NotFound, "The project has no decision %.20q.", id)
	case d.Outcome.MadeVersion():
		return d, core.NewProblem(core.Impossible, "This push went through, so there is nothing to set aside. Restore an earlier version to undo it.")
	case d.NoDevice:
		return d, core.NewProblem(core.Impossible, "This was an upload in the dashboard or a restore, so there is no device to free.")
	}
	return d, decision.CheckOpen(d)
}

// filesAtFault returns the files that the findings name, by path. A finding about the whole push names its databases.
func filesAtFault(tx *catalog.Tx, d decisiondb.Decision) ([]decisiondb.RefusedFile, error) {
	findings, err := decision.VerdictOf(d)
	if err != nil {
		return nil, err
	}
	files, err := decisiondb.RefusedFiles(tx, d.ID)
	files = slices.DeleteFunc(files, func(f decisiondb.RefusedFile) bool { return !findings.Names(f.Path) })
	if len(files) == 0 { // the declaration itself was at fault, so no file of it was kept
		for _, f := range findings.Faults {
			if f.Path != "" {
				files = append(files, decisiondb.RefusedFile{Path: f.Path})
			}
		}
	}
	slices.SortFunc(files, func(a, b decisiondb.RefusedFile) int { return strings.Compare(a.Path, b.Path) })
	return files, err
}

// beyondReach says what to do instead if no version can make the client give up its change, or else "".
func beyondReach(d decisiondb.Decision, f decisiondb.RefusedFile, now contentdb.Content) string {
	change, phone := rules.Change(f.Change), core.IsPhone(d.UserAgent)
	switch {
	case change == rules.Replace && f.Fault != "":
		return adviceDamaged
	case d.Outcome == decisiondb.Invalid && change != rules.Diff:
		return adviceInvalid
	case change == rules.Add || now.ID == "":
		return adviceAdded
	case phone && change == rules.Remove:
		return advicePhoneRemoved
	case phone && !rules.IsDatabase(f.Path):
		return advicePhoneChanged
	}
	return ""
}

// answer closes the refusal that the plan sets aside, unless someone else was quicker.
func (s *Service) answer(tx *catalog.Tx, p *plan) error {
	d, err := openRefusal(tx, p.project.ID, p.setsAside.ID)
	if err != nil {
		return err
	}
	if err := s.Decisions.Answer(tx, d.ID, decisiondb.AnswerSetAside); err != nil {
		return err
	}
	if err := versiondb.NoteSetAside(tx, d.ID, p.project.Version+1); err != nil {
		return err
	}
	return audit.Record(tx, p.actor.Name, audit.Entry{
		Project: p.project.Project, What: "set-aside", Whom: d.User, From: string(d.ID), To: (p.project.Version + 1).String(),
	})
}
