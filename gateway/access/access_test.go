package access

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/invitationdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
)

// fixture is the project city/trees in a real catalog, with a user named after each role and an outsider.
type fixture struct {
	*testing.T
	tx        *catalog.Tx
	workspace workspacedb.Workspace
	project   projectdb.Project
	users     map[string]core.Actor // any other name gives a visitor
}

func withFixture(t *testing.T, test func(*fixture)) {
	t.Parallel()
	f := &fixture{T: t, users: map[string]core.Actor{}}
	c, err := catalog.Open(t.Context(), filepath.Join(t.TempDir(), "catalog.db"), time.Now)
	f.must(err)
	defer c.Close()
	f.must(c.Write(t.Context(), func(tx *catalog.Tx) error {
		f.tx = tx
		f.workspace, err = workspacedb.AddWorkspace(tx, "City", "city")
		f.must(err)
		for _, name := range []string{"owner", "admin", "writer", "reader", "guest", "outsider"} {
			email := name + "@example.org"
			user, err := userdb.AddUser(tx, userdb.User{Name: name, Email: email}, name, email)
			f.must(err)
			f.users[name] = core.Actor{ID: user.ID, Name: name}
			if name != "outsider" {
				f.must(workspacedb.SetMember(tx, f.workspace.ID, user.ID, name))
			}
		}
		f.project, err = projectdb.AddProject(tx, f.workspace, "Trees", "trees", false, f.users["owner"].ID)
		f.must(err)
		test(f)
		return nil
	}))
}

func (f *fixture) must(err error) {
	f.Helper()
	if err != nil {
		f.Fatal(err)
	}
}

const allowed core.ProblemKind = 0

var trees = ProjectRef{Workspace: "CITY", Name: "trees"}

func (f *fixture) want(who string, ref ProjectRef, action rules.Action, want core.ProblemKind) {
	f.Helper()
	_, err := InProject(f.tx, f.users[who], ref, action)
	if (err != nil || want != allowed) && !core.IsProblem(err, want) {
		f.Errorf("%s, to %s: got %v, want kind %d", who, action, err, want)
	}
}

func TestAProjectAdmitsByTheHigherOfRoleAndGrant(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.want("admin", trees, rules.ManageProject, allowed)
		f.want("writer", trees, rules.PushChanges, allowed)
		f.want("writer", trees, rules.ManageProject, core.Forbidden)
		f.want("reader", trees, rules.ReadProject, allowed)
		f.want("reader", trees, rules.PushChanges, core.Forbidden)
		f.want("guest", trees, rules.ReadProject, core.NotFound)

		f.must(projectdb.SetGrant(f.tx, f.project, f.users["guest"].ID, "editor"))
		f.must(projectdb.SetGrant(f.tx, f.project, f.users["writer"].ID, "reader"))
		f.want("guest", trees, rules.PushChanges, allowed)
		f.want("writer", trees, rules.PushChanges, allowed)
	})
}

func TestWhatIsHiddenReadsLikeWhatIsMissing(t *testing.T) {
	withFixture(t, func(f *fixture) {
		for who, want := range map[string]core.ProblemKind{"outsider": core.NotFound, "visitor": core.SignedOut} {
			_, hidden := InProject(f.tx, f.users[who], trees, rules.ReadProject)
			_, missing := InProject(f.tx, f.users[who], ProjectRef{Workspace: "city", Name: "none"}, rules.ReadProject)
			if !core.IsProblem(hidden, want) || hidden.Error() != missing.Error() {
				t.Errorf("%s is told %q of a hidden project, and %q of a missing one", who, hidden, missing)
			}
			_, hidden = InWorkspace(f.tx, f.users[who], WorkspaceRef{Name: "city"}, rules.SeeWorkspace)
			_, missing = InWorkspace(f.tx, f.users[who], WorkspaceRef{Name: "none"}, rules.SeeWorkspace)
			if !core.IsProblem(hidden, want) || hidden.Error() != missing.Error() {
				t.Errorf("%s is told %q of a hidden workspace, and %q of a missing one", who, hidden, missing)
			}
		}
	})
}

func TestAPublicProjectIsOpenToReadingOnly(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.must(projectdb.SetPublic(f.tx, f.project.ID, true))
		f.want("visitor", trees, rules.ReadProject, allowed)
		f.want("visitor", trees, rules.PushChanges, core.SignedOut)
		f.want("outsider", trees, rules.PushChanges, core.Forbidden)
		for who, want := range map[string]bool{"outsider": true, "reader": false} {
			if p, err := InProject(f.tx, f.users[who], trees, rules.ReadProject); err != nil || p.Visited() != want {
				t.Errorf("%s: Visited is %t (%v)", who, p.Visited(), err)
			}
		}
	})
}

func TestAUserWhoIsDisabledDuringARequestIsSignedOut(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.must(userdb.SetDisabled(f.tx, f.users["admin"].ID, true))
		f.want("admin", trees, rules.ReadProject, core.SignedOut)
		_, err := InWorkspace(f.tx, f.users["admin"], WorkspaceRef{Name: "city"}, rules.SeeWorkspace)
		if !errors.Is(err, ErrSignedOut) {
			t.Errorf("in the workspace: %v", err)
		}
	})
}

func TestOnlyItsManagersFindAProjectInTheBin(t *testing.T) {
	withFixture(t, func(f *fixture) {
		ref := ProjectRef{ID: f.project.ID}
		f.must(projectdb.BinProject(f.tx, ref.ID))
		f.want("admin", ref, rules.ReadProject, core.NotFound)
		if _, err := InProjectOrBin(f.tx, f.users["admin"], ref); err != nil {
			t.Errorf("an admin: %v", err)
		}
		if _, err := InProjectOrBin(f.tx, f.users["writer"], ref); !core.IsProblem(err, core.NotFound) {
			t.Errorf("a writer: %v", err)
		}
	})
}

func TestAFormerNameServesSyncingButNotManaging(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.must(projectdb.MoveProject(f.tx, f.project.ID, f.workspace.ID, "Parks", "parks", f.users["owner"].ID))
		f.want("writer", trees.ToSync(0), rules.PushChanges, allowed)
		f.want("reader", trees.ToRead(-1), rules.ReadProject, allowed)
		f.want("reader", trees.ToProbe(), rules.ReadProject, allowed)
		f.want("admin", trees.ToProbe(), rules.ReadProject, core.NotFound)
		f.want("admin", trees, rules.ManageProject, core.NotFound)
	})
}

func TestAnInvitationEndsWhenItsSenderCouldNoLongerMakeIt(t *testing.T) {
	withFixture(t, func(f *fixture) {
		sender := f.users["owner"].ID
		for _, role := range []string{"owner", "reader"} {
			_, err := invitationdb.AddInvitation(f.tx, invitationdb.Invitation{
				WorkspaceID: f.workspace.ID, Email: role + "@example.net", Role: role, Sender: sender,
				Expires: f.tx.Now.Add(time.Hour),
			}, role+"@example.net")
			f.must(err)
		}
		for i, role := range []string{"owner", "admin", "writer"} {
			f.must(workspacedb.SetMember(f.tx, f.workspace.ID, sender, role))
			f.must(EndVoidOffers(f.tx, "", sender))
			open, err := invitationdb.InvitationsTo(f.tx, f.workspace.ID)
			if err != nil || len(open) != 2-i || i == 1 && open[0].Role != "reader" {
				t.Errorf("as %s, the sender keeps %+v (%v)", role, open, err)
			}
		}
	})
}

func TestAGuestIsFoundByAddressOnlyAfterAccepting(t *testing.T) {
	withFixture(t, func(f *fixture) {
		outsider := f.users["outsider"].ID
		f.must(projectdb.SetGrant(f.tx, f.project, outsider, "reader"))
		if _, err := MemberByAddress(f.tx, f.workspace.ID, "outsider@example.org"); !errors.Is(err, catalog.ErrNotFound) {
			t.Errorf("a permission alone reveals the address: %v", err)
		}
		f.must(workspacedb.SetAccepted(f.tx, f.workspace.ID, outsider))
		if user, err := MemberByAddress(f.tx, f.workspace.ID, "Outsider@example.org"); err != nil || user.ID != outsider {
			t.Errorf("found %+v (%v)", user, err)
		}
	})
}
