package importer

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
)

// Report is what an import did or, in a dry run, would do.
type Report struct {
	DryRun       bool           `json:"dry_run"`
	Projects     []Imported     `json:"projects"`
	Deleted      int            `json:"deleted"` // projects that the other server lists but has deleted
	DeletedNames []string       `json:"deleted_names"`
	Closed       []string       `json:"closed"`            // projects that take no pushes until the move is finished
	Refused      []string       `json:"refused,omitempty"` // workspaces whose name is taken here
	Access       []AccessChange `json:"access"`
	Remarks      []Remark       `json:"remarks"`
	Claims       []Claim        `json:"claims"`
}

// Imported is what became of one project.
type Imported struct {
	Project string            `json:"project"`
	ID      catalog.ProjectID `json:"id"`
	Had     catalog.Version   `json:"had"`    // here, before
	Has     catalog.Version   `json:"has"`    // here, afterwards
	Latest  catalog.Version   `json:"latest"` // there
	Size    int64             `json:"size"`
	AsIs    bool              `json:"as_is,omitempty"` // it was opened without a look at the other server
	Error   string            `json:"error,omitempty"`
}

// AccessChange is a change to who may do what or, if From and To are equal, one that was not made.
type AccessChange struct {
	Where  string `json:"where"` // a workspace or a project
	Who    string `json:"who"`   // a username, "anyone" for the public flag, or "workspace" for a project's move
	From   string `json:"from"`
	To     string `json:"to"`
	Reason string `json:"reason,omitempty"`
}

func (c AccessChange) outcome() string {
	text := c.From + " to " + c.To
	if c.From == c.To {
		text = "stays " + c.To
	}
	if c.Reason != "" {
		text += ": " + c.Reason
	}
	return text
}

func (im *Importer) reportAccess(where, who, from, to, reason string) {
	im.report.Access = append(im.report.Access, AccessChange{
		Where: core.Visible(where), Who: core.Visible(who), From: core.Visible(from),
		To: core.Visible(to), Reason: core.Visible(reason),
	})
}

// Remark is something that was not brought, or was brought although it is amiss.
type Remark struct {
	About string `json:"about"`
	Text  string `json:"text"`
}

// Claim is the link with which a person chooses their password. A dry run makes none.
type Claim struct {
	Username string `json:"username"`
	Email    string `json:"email"`
	Link     string `json:"link,omitempty"`
	// Deactivated is for a person whose account there is. They may have left, or the server was closed that way.
	Deactivated bool `json:"deactivated,omitempty"`
}

// remark also tells it at once: a run that is killed prints no report, and the next one skips what is here.
func (im *Importer) remark(about, format string, args ...any) {
	r := Remark{About: core.Visible(about), Text: core.Visible(fmt.Sprintf(format, args...))}
	if !slices.Contains(im.report.Remarks, r) {
		im.report.Remarks = append(im.report.Remarks, r)
		_, _ = fmt.Fprintf(im.Progress, "%s: %s\n", r.About, r.Text) // the report has it too
	}
}

// remarkOn reports a name that is kept although a check refuses it.
func (im *Importer) remarkOn(name string, refusal error) {
	if refusal != nil {
		im.remark(name, "kept, but a new one would be refused. %v", refusal)
	}
}

// Err says which workspaces were refused or how many projects failed, if any.
func (r Report) Err() error {
	if len(r.Refused) > 0 {
		return fmt.Errorf("another workspace here has the name of %s. Say where it is to go with --into", strings.Join(r.Refused, ", "))
	}
	failed := slices.DeleteFunc(slices.Clone(r.Projects), func(p Imported) bool { return p.Error == "" })
	if len(failed) > 0 {
		return fmt.Errorf("%d of %d projects failed. Mend the cause, and run the import again", len(failed), len(r.Projects))
	}
	return nil
}

// Print writes the report for a person.
func (r Report) Print(out io.Writer) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, p := range r.Projects {
		fmt.Fprintf(w, "%s\t%s\t%s\n", p.Project, humanize.Bytes(uint64(max(p.Size, 0))), p.outcome(r.DryRun))
	}
	for _, name := range r.DeletedNames {
		fmt.Fprintf(w, "%s\t\tleft out: deleted there\n", name)
	}
	if len(r.Projects) == 0 {
		fmt.Fprintln(w, "No project was brought.")
	}
	switch {
	case len(r.Access) > 0 && r.DryRun:
		fmt.Fprintln(w, "\nAccess, as it would change:")
	case len(r.Access) > 0:
		fmt.Fprintln(w, "\nAccess:")
	}
	for _, c := range r.Access {
		fmt.Fprintf(w, "  %s\t%s\t%s\n", c.Where, c.Who, c.outcome())
	}
	if len(r.Remarks) > 0 {
		fmt.Fprintln(w, "\nTo look at:")
	}
	for _, remark := range r.Remarks {
		fmt.Fprintf(w, "  %s: %s\n", remark.About, remark.Text)
	}
	if len(r.Closed) > 0 {
		fmt.Fprintln(w, "\nClosed to pushes until an import with --finish, which also makes the links to choose passwords with:")
	}
	for _, name := range r.Closed {
		fmt.Fprintf(w, "  %s\n", name)
	}
	switch {
	case len(r.Claims) > 0 && r.DryRun:
		fmt.Fprintln(w, "\nThese people would get a link to choose a password with:")
	case len(r.Claims) > 0:
		fmt.Fprintf(w, "\nPasswords cannot be copied. Send each person their link, which works once within %.0f days:\n", claimTime.Hours()/24)
	}
	for _, c := range r.Claims {
		fmt.Fprintf(w, "  %s\t%s\t%s", core.Visible(c.Username), core.Visible(c.Email), c.Link)
		if c.Deactivated {
			fmt.Fprint(w, "\tdeactivated there")
		}
		fmt.Fprintln(w)
	}
	return w.Flush()
}

func (p Imported) outcome(dryRun bool) string {
	switch {
	case p.Error != "":
		return "FAILED: " + p.Error
	case p.AsIs && dryRun:
		return "would open as it is, at " + p.Has.String()
	case p.AsIs:
		return "opened as it is, at " + p.Has.String()
	case dryRun && p.Had < p.Latest:
		return fmt.Sprintf("would copy %s to %s", p.Had+1, p.Latest)
	case p.Had < p.Has:
		return fmt.Sprintf("copied %s to %s, and checked", p.Had+1, p.Has)
	}
	return "up to date at " + p.Has.String()
}
