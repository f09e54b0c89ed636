package quota

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/billingdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/userdb"
	"fieldgate/storage/catalog/workspacedb"
)

// fixture is a workspace with one owner, in a real catalog.
type fixture struct {
	*testing.T
	tx        *catalog.Tx
	workspace workspacedb.Workspace
	owner     catalog.UserID
}

func withFixture(t *testing.T, test func(*fixture)) {
	t.Parallel()
	f := &fixture{T: t}
	c, err := catalog.Open(t.Context(), filepath.Join(t.TempDir(), "catalog.db"), time.Now)
	f.must(err)
	defer c.Close()
	f.must(c.Write(t.Context(), func(tx *catalog.Tx) error {
		f.tx = tx
		f.workspace, err = workspacedb.AddWorkspace(tx, "city", "city")
		f.must(err)
		f.owner = f.addMember("ann", "owner")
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

func (f *fixture) wantRefusal(err error, want Error) {
	f.Helper()
	if got, ok := errors.AsType[*Error](err); !ok || *got != want {
		f.Errorf("got %#v, want %#v", err, want)
	}
}

func (f *fixture) limit(limits billingdb.Limits) {
	f.must(billingdb.SetLimits(f.tx, f.workspace.ID, limits))
}

func (f *fixture) addMember(name, role string) catalog.UserID {
	user, err := userdb.AddUser(f.tx, userdb.User{Name: name}, name, "")
	f.must(err)
	f.must(workspacedb.SetMember(f.tx, f.workspace.ID, user.ID, role))
	return user.ID
}

func (f *fixture) addProject(name string, size int64) projectdb.Project {
	p, err := projectdb.AddProject(f.tx, f.workspace, name, name, false, f.owner)
	f.must(err)
	f.must(workspacedb.Relocate(f.tx, p.ID, `UPDATE projects SET size = ? WHERE id = ?`, size, p.ID))
	return p
}

func TestStorageMayFillUpToItsLimitAndShrinkAboveIt(t *testing.T) {
	withFixture(t, func(f *fixture) {
		grow := func(bytes int64) error { return CheckStorage(f.tx, f.workspace.ID, f.owner, bytes) }
		f.addProject("trees", 70)
		f.must(grow(1 << 60))
		f.limit(billingdb.Limits{Storage: new(int64(100))})
		f.must(grow(30))
		f.wantRefusal(grow(31), Error{Storage, 100, 70})

		f.limit(billingdb.Limits{Storage: new(int64(10))})
		f.must(errors.Join(grow(0), grow(-1)))
		f.wantRefusal(grow(1), Error{Storage, 10, 70})
	})
}

func TestARefusalTellsAGuestOnlyOfTheirOwnProjects(t *testing.T) {
	withFixture(t, func(f *fixture) {
		guest := f.addMember("gus", "guest")
		f.addProject("hidden", 80)
		f.must(projectdb.SetGrant(f.tx, f.addProject("shared", 15), guest, "editor"))
		f.limit(billingdb.Limits{Storage: new(int64(100))})
		f.wantRefusal(CheckStorage(f.tx, f.workspace.ID, guest, 6), Error{Storage, 100, 15})
	})
}

func TestAProjectInTheBinFreesItsPlace(t *testing.T) {
	withFixture(t, func(f *fixture) {
		f.limit(billingdb.Limits{Projects: new(int64(1))})
		f.must(CheckProjects(f.tx, f.workspace.ID))
		p := f.addProject("trees", 0)
		f.wantRefusal(CheckProjects(f.tx, f.workspace.ID), Error{Projects, 1, 1})
		f.must(projectdb.BinProject(f.tx, p.ID))
		f.must(CheckProjects(f.tx, f.workspace.ID))
	})
}

func TestOnlyAChangeThatAddsEditorsBeyondTheLimitIsRefused(t *testing.T) {
	withFixture(t, func(f *fixture) {
		bob, guest, trees := f.addMember("bob", "reader"), f.addMember("gus", "guest"), f.addProject("trees", 0)
		makeBob := func(role string) error {
			return CheckEditors(f.tx, f.workspace.ID, func() error { return workspacedb.SetMember(f.tx, f.workspace.ID, bob, role) })
		}
		grantGuest := func(role string) error {
			return CheckEditors(f.tx, f.workspace.ID, func() error { return projectdb.SetGrant(f.tx, trees, guest, role) })
		}
		f.limit(billingdb.Limits{Editors: new(int64(2))})
		f.must(makeBob("editor"))
		f.limit(billingdb.Limits{Editors: new(int64(1))})
		f.must(makeBob("writer"))
		f.must(grantGuest("reader"))
		f.wantRefusal(grantGuest("editor"), Error{Editors, 1, 2})
	})
}

func TestALimitIsReadBackAsItIsShown(t *testing.T) {
	for _, limit := range []int64{0, 999, 1_500_000_000, 1 << 30, 1_234_567_891} {
		text := Storage.Text(&limit)
		if back, err := ParseForm(map[Resource]string{Storage: text}); err != nil || *back[Storage] != limit {
			t.Errorf("%d is shown as %q, which is read as another limit (%v)", limit, text, err)
		}
	}
	if back, err := ParseForm(map[Resource]string{Editors: Editors.Text(nil)}); err != nil || back[Editors] != nil {
		t.Errorf("no limit is read as %v (%v)", back, err)
	}
}

func TestADoubtfulLimitIsRefused(t *testing.T) {
	for text, resource := range map[string]Resource{"1,5 GB": Storage, "10": Storage, "-1": Projects, "2 GB": Editors} {
		if _, err := ParseForm(map[Resource]string{resource: text}); !core.IsProblem(err, core.Invalid) {
			t.Errorf("%q as the limit on %s: %v", text, resource, err)
		}
	}
}
