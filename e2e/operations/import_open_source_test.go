package operations_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	"fieldgate/e2e/harness"
)

// openSource answers as the open-source server does about people and access: it has one workspace and no list of
// members, leaves deactivated accounts out of a project's collaborators, and lists deleted projects to its administrator.
type openSource struct {
	URL   string
	login string

	mu       sync.Mutex
	accounts []*openSourceAccount
	projects []*openSourceProject
}

type openSourceAccount struct {
	name, email                 string
	admin, deactivated, deleted bool
}

type openSourceProject struct {
	id, name        string
	public, deleted bool
	grants          map[string]string
}

// startOpenSource has the administrator "root", who imports, and the public project mergin/survey with those grants.
func startOpenSource(t *testing.T, grants map[string]string) *openSource {
	o := &openSource{login: "root", accounts: []*openSourceAccount{{name: "root", email: "root@example.com", admin: true}}}
	for name := range grants {
		o.accounts = append(o.accounts, &openSourceAccount{name: name, email: name + "@example.com"})
	}
	o.projects = []*openSourceProject{{id: uuid.NewString(), name: "survey", public: true, grants: grants}}
	o.listen(t)
	return o
}

// listen gives the server another address.
func (o *openSource) listen(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		o.mu.Lock()
		defer o.mu.Unlock()
		status, body := o.answer(r)
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(body)
	}))
	t.Cleanup(server.Close)
	o.URL = server.URL
}

func (o *openSource) change(work func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	work()
}

func (o *openSource) account(name string) *openSourceAccount {
	return o.accounts[slices.IndexFunc(o.accounts, func(a *openSourceAccount) bool { return a.name == name })]
}

func (o *openSource) people(wanted func(id int, a *openSourceAccount) bool) []harness.Object {
	list := []harness.Object{}
	for i, a := range o.accounts {
		if !a.deleted && wanted(i+1, a) {
			list = append(list, harness.Object{"id": i + 1, "username": a.name, "email": a.email, "active": !a.deactivated})
		}
	}
	return list
}

func (o *openSource) answer(r *http.Request) (int, any) {
	var listed []harness.Object
	for _, p := range o.projects {
		info := harness.Object{"id": p.id, "name": p.name, "namespace": "mergin", "version": "v0",
			"created": "2026-01-01T00:00:00Z", "access": harness.Object{"public": p.public}}
		switch listed = append(listed, info); {
		case p.deleted:
		case r.URL.Path == "/v1/project/by_uuid/"+p.id:
			return http.StatusOK, info
		case r.URL.Path == "/v2/projects/"+p.id+"/collaborators":
			people := o.people(func(_ int, a *openSourceAccount) bool { return !a.deactivated && (a.admin || p.grants[a.name] != "") })
			for _, person := range people {
				name := person["username"].(string)
				person["project_role"], person["workspace_role"] = p.grants[name], "guest"
				if delete(person, "active"); o.account(name).admin {
					person["workspace_role"] = "owner"
				}
			}
			return http.StatusOK, people
		}
	}
	switch r.URL.Path {
	case "/v1/auth/login":
		me := o.people(func(_ int, a *openSourceAccount) bool { return a.name == o.login })[0]
		me["session"] = harness.Object{"token": "token"}
		return http.StatusOK, me
	case "/v1/workspaces":
		return http.StatusOK, []harness.Object{{"id": 1, "name": "mergin"}}
	case "/v1/project/paginated":
		return http.StatusOK, harness.Object{"count": len(listed), "projects": listed}
	case "/app/admin/users":
		if !o.account(o.login).admin {
			return http.StatusForbidden, harness.Object{}
		}
		all := o.people(func(int, *openSourceAccount) bool { return true })
		return http.StatusOK, harness.Object{"count": len(all), "items": all}
	case "/app/auth/user/search":
		return http.StatusOK, o.people(func(id int, a *openSourceAccount) bool {
			return !a.deactivated && fmt.Sprint(id) == r.URL.Query().Get("id")
		})
	}
	return http.StatusNotFound, harness.Object{}
}

// importInto returns what the command prints, with single spaces for the columns.
func (o *openSource) importInto(t *testing.T, s *harness.Server, wantStatus int, flags ...string) string {
	t.Helper()
	args := []string{"import", "--data", s.Data, "--url", s.URL, "--from", o.URL, "--login", o.login}
	output, status := harness.Run(t, s.EnvWith("FIELDGATE_IMPORT_PASSWORD="+harness.Password), append(args, flags...)...)
	if status != wantStatus {
		t.Fatalf("import ended with %d:\n%s", status, output)
	}
	return strings.Join(strings.Fields(output), " ")
}

// wantAccess holds all that anyone may do on a server, as "WHERE WHO ROLE".
func wantAccess(t *testing.T, s *harness.Server, want ...string) {
	t.Helper()
	rows := harness.Must(harness.OpenCatalog(t, s).QueryContext(t.Context(), `
		SELECT w.name || ' ' || u.name || ' ' || m.role FROM members m JOIN workspaces w ON w.id = m.workspace_id JOIN users u ON u.id = m.user_id
		WHERE m.role <> 'guest'
		UNION ALL SELECT p.name || ' ' || u.name || ' ' || g.role FROM grants g JOIN projects p ON p.id = g.project_id JOIN users u ON u.id = g.user_id
		UNION ALL SELECT name || ' is public' FROM projects WHERE public`))(t)
	defer rows.Close()
	var got []string
	for rows.Next() {
		got = append(got, "")
		if err := rows.Scan(&got[len(got)-1]); err != nil {
			t.Fatal(err)
		}
	}
	slices.Sort(got)
	if err := rows.Err(); err != nil || !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("access is %q, %v, want %q", got, err, want)
	}
}

func idOf(t *testing.T, s *harness.Server, table, name string) (id int) {
	t.Helper()
	if err := harness.OpenCatalog(t, s).QueryRowContext(t.Context(), "SELECT id FROM "+table+" WHERE name = ?", name).Scan(&id); err != nil {
		t.Fatal(err)
	}
	return id
}

// takeCharge makes the operator an owner of the imported workspace, and returns the path of its members.
func takeCharge(t *testing.T, s *harness.Server) string {
	t.Helper()
	members := fmt.Sprintf("/workspaces/%d/members", idOf(t, s, "workspaces", "mergin"))
	s.Admin(t).Post(t, "/v2/admin"+members, harness.Object{"user": "admin", "role": "owner"}).OK()
	return "/v2" + members
}

// forgetSources leaves a catalog as the migration makes it of one whose imports kept no record.
func forgetSources(t *testing.T, s *harness.Server) {
	statements := []string{"UPDATE projects SET source_id = NULL, importing = FALSE", "UPDATE users SET imported = FALSE",
		"DELETE FROM imported_grants", "DELETE FROM imported_members", "DELETE FROM imported_users", "DELETE FROM imported_workspaces",
		"DELETE FROM import_sources"}
	migration := string(harness.Must(os.ReadFile("../../storage/catalog/migrations/022_names_devices_imports.sql"))(t))
	_, filling, _ := strings.Cut(migration, "\nUPDATE users SET imported")
	for _, statement := range append(statements, "UPDATE users SET imported"+filling) {
		harness.Must(harness.OpenCatalog(t, s).ExecContext(t.Context(), statement))(t)
	}
}

// eachRecord runs a test of catching up on an import that recorded its source, and on one that did not.
func eachRecord(t *testing.T, test func(t *testing.T, s *harness.Server, firstImport func(*openSource))) {
	for _, record := range []string{"recorded", "unrecorded"} {
		t.Run(record, func(t *testing.T) {
			t.Parallel()
			s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
			test(t, s, func(o *openSource) {
				if o.importInto(t, s, 0); record == "unrecorded" {
					forgetSources(t, s)
				}
			})
		})
	}
}

func TestACatchUpTakesNoDeactivationForARevocation(t *testing.T) {
	t.Parallel()
	eachRecord(t, func(t *testing.T, s *harness.Server, firstImport func(*openSource)) {
		o := startOpenSource(t, map[string]string{"anna": "writer", "bert": "editor", "cleo": "reader"})
		firstImport(o)
		o.change(func() {
			o.account("anna").deactivated, o.account("bert").deleted = true, true
			delete(o.projects[0].grants, "cleo")
		})
		harness.WantWords(t, o.importInto(t, s, 0), "mergin/survey anna stays writer: deactivated there",
			"mergin/survey bert editor to none", "mergin/survey cleo reader to none")
		wantAccess(t, s, "mergin root owner", "survey anna writer", "survey is public")
	})
}

func TestAnImportByAProjectsOwnerGivesThemNoMoreAndTellsDeactivationFromRevocation(t *testing.T) {
	t.Parallel()
	o, s := startOpenSource(t, map[string]string{"olga": "owner", "anna": "writer", "cleo": "reader"}), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	o.change(func() { o.login, o.account("root").deactivated = "olga", true })
	o.importInto(t, s, 0)
	o.change(func() {
		o.account("anna").deactivated = true
		delete(o.projects[0].grants, "cleo")
	})
	harness.WantWords(t, o.importInto(t, s, 0), "mergin/survey anna stays writer")
	wantAccess(t, s, "mergin admin owner", "survey olga owner", "survey anna writer", "survey is public")
}

func TestACatchUpDemotesSomeoneWhoseAddressChangedAndTheDryRunSaysSo(t *testing.T) {
	t.Parallel()
	eachRecord(t, func(t *testing.T, s *harness.Server, firstImport func(*openSource)) {
		o := startOpenSource(t, map[string]string{"will": "writer", "vera": "reader"})
		o.change(func() { o.account("vera").admin = true })
		firstImport(o)
		o.listen(t)
		o.change(func() {
			o.account("will").email, o.account("vera").admin = "new@example.org", false
			o.projects[0].grants["will"], o.projects[0].public = "reader", false
		})
		changes := []string{"mergin/survey will writer to reader", "mergin vera owner to guest",
			"mergin/survey anyone public to private"}
		harness.WantWords(t, o.importInto(t, s, 0, "--dry-run"), changes...)
		wantAccess(t, s, "mergin root owner", "mergin vera owner", "survey will writer", "survey vera reader", "survey is public")
		harness.WantWords(t, o.importInto(t, s, 0), changes...)
		wantAccess(t, s, "mergin root owner", "survey will reader", "survey vera reader")
	})
}

func TestAnImportFollowsPeopleByTheirIDAndNotWhoeverTakesTheirName(t *testing.T) {
	t.Parallel()
	o, s := startOpenSource(t, map[string]string{"anna": "reader", "bert": "reader"}), harness.StartServer(t,
		harness.OnSQLite(harness.Config{}))
	first := []string{"mergin root none to owner", "mergin/survey anna none to reader", "mergin/survey anyone private to public"}
	harness.WantWords(t, o.importInto(t, s, 0, "--dry-run"), first...)
	harness.WantWords(t, o.importInto(t, s, 0), first...)
	o.change(func() {
		*o.account("anna") = openSourceAccount{name: "anne", email: "anne@example.org"}
		*o.account("bert") = openSourceAccount{name: "deleted_1", deleted: true}
		o.accounts = append(o.accounts, &openSourceAccount{name: "bert", email: "stranger@example.org"})
		o.projects[0].grants = map[string]string{"anne": "writer", "bert": "owner"}
	})
	harness.WantWords(t, o.importInto(t, s, 0), "anna@example.com to anne@example.org", "bert: their roles there were not brought")
	wantAccess(t, s, "mergin root owner", "survey anna writer", "survey is public")
}

func TestACatchUpUndoesNothingThatWasDecidedHere(t *testing.T) {
	t.Parallel()
	eachRecord(t, func(t *testing.T, s *harness.Server, firstImport func(*openSource)) {
		o := startOpenSource(t, map[string]string{"gone": "writer", "less": "writer", "vera": "reader"})
		o.change(func() {
			o.account("vera").admin = true
			o.projects = append(o.projects, &openSourceProject{id: uuid.NewString(), name: "purged", public: true})
		})
		firstImport(o)
		members, admin, survey := takeCharge(t, s), s.Admin(t), "/v2/projects/"+o.projects[0].id
		admin.Do(t, http.MethodDelete, fmt.Sprint(members, "/", idOf(t, s, "users", "gone")), nil).OK()
		admin.Do(t, http.MethodPatch, fmt.Sprint(members, "/", idOf(t, s, "users", "vera")),
			harness.Object{"workspace_role": "reader"}).OK()
		admin.Do(t, http.MethodPatch, fmt.Sprint(survey, "/collaborators/", idOf(t, s, "users", "less")),
			harness.Object{"role": "reader"}).OK()
		admin.Post(t, survey+"/collaborators", harness.Object{"user": "admin", "role": "editor"}).OK()
		admin.Do(t, http.MethodPut, "/v1/project/mergin/survey", harness.Object{"access": harness.Object{"public": false}}).OK()
		admin.Do(t, http.MethodPatch, survey, harness.Object{"name": "trees"}).OK()
		admin.Do(t, http.MethodDelete, "/v2/projects/"+o.projects[1].id, nil).OK()
		o.change(func() {
			o.projects[0].grants["less"], o.account("less").admin = "owner", true
			o.projects = append(o.projects,
				&openSourceProject{id: uuid.NewString(), name: "later", grants: map[string]string{"gone": "writer"}})
		})
		for range 2 {
			harness.WantWords(t, o.importInto(t, s, 0), "less stays reader: owner there, but lowered here", "anyone stays private",
				"mergin/later gone stays none", "mergin/purged: was deleted for good here")
			wantAccess(t, s, "mergin root owner", "mergin admin owner", "mergin vera reader",
				"trees less reader", "trees vera reader", "trees admin editor")
		}
	})
}

func TestAnImportMergesNoWorkspaceUnlessItIsNamedAsTheTarget(t *testing.T) {
	t.Parallel()
	o, s := startOpenSource(t, map[string]string{"anna": "writer"}), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	s.Admin(t).Post(t, "/v1/workspace", harness.Object{"name": "Mergin"}).OK()
	harness.WantWords(t, o.importInto(t, s, 1, "--dry-run"), "--into mergin")
	harness.WantWords(t, o.importInto(t, s, 1), "--into mergin")
	wantAccess(t, s, "Mergin admin owner")
	harness.WantWords(t, o.importInto(t, s, 1, "--into", "merign"), `no workspace "merign"`)
	o.importInto(t, s, 0, "--into", "mergin")
	o.importInto(t, s, 0)
	merged := []string{"Mergin admin owner", "Mergin root owner", "survey anna writer", "survey is public"}
	wantAccess(t, s, merged...)

	// Its ids are those of the first server, for other people.
	other := startOpenSource(t, map[string]string{"bert": "reader"})
	other.change(func() { other.projects[0].name, other.projects[0].public = "roads", false })
	other.importInto(t, s, 1)
	other.importInto(t, s, 0, "--into", "mergin=second")
	other.importInto(t, s, 0)
	wantAccess(t, s, append(merged, "second root owner", "roads bert reader")...)
}

func TestAnImportGivesRolesByNoAddressThatNobodyProved(t *testing.T) {
	t.Parallel()
	o, s := startOpenSource(t, map[string]string{"anna": "writer", "bert": "editor", "admin": "owner"}), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := s.NewWorkspace(t)
	stranger := w.NewUser(t, "admin")
	stranger.Post(t, "/v2/users", harness.Object{"username": "anna", "email": "anna@example.com", "password": harness.Password, "workspace_id": w.ID, "role": "guest"}).OK()
	w.Owner.Post(t, "/v2/admin/users",
		harness.Object{"username": "bert", "email": "bert@example.com", "password": harness.Password}).OK()
	harness.WantWords(t, o.importInto(t, s, 0), "anna: their roles there were not brought",
		"admin: their roles there were not brought")
	wantAccess(t, s, w.Name+" admin owner", w.Name+" "+stranger.Name+" admin", "mergin root owner",
		"survey bert editor", "survey is public")
}

func TestAProjectThatIsDeletedThereIsNamedAndNoLongerPublicHere(t *testing.T) {
	t.Parallel()
	eachRecord(t, func(t *testing.T, s *harness.Server, firstImport func(*openSource)) {
		o := startOpenSource(t, nil)
		firstImport(o)
		o.change(func() { o.projects[0].deleted = true })
		harness.WantWords(t, o.importInto(t, s, 0), "mergin/survey: is gone there")
		wantAccess(t, s, "mergin root owner")
	})
}

func TestAServerWhoseImportedProjectsArePurgedIsKnownByItsAddressAndItsPeople(t *testing.T) {
	t.Parallel()
	o, s := startOpenSource(t, map[string]string{"anna": "writer"}), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	o.importInto(t, s, 0)
	o.change(func() {
		o.projects = []*openSourceProject{{id: uuid.NewString(), name: "roads", grants: map[string]string{"bert": "reader"}}}
		*o.account("anna") = openSourceAccount{name: "bert", email: "bert@example.com"}
	})
	harness.WantWords(t, o.importInto(t, s, 1), "--into mergin") // another server at that address
	o.change(func() {
		*o.account("bert") = openSourceAccount{name: "anna", email: "anna@example.com"}
		o.projects[0].grants = map[string]string{"anna": "reader"}
	})
	harness.WantWords(t, o.importInto(t, s, 0), "mergin/survey: is gone there")
	wantAccess(t, s, "mergin root owner", "survey anna writer", "roads anna reader")
}

func TestACatchUpFromAServerThatIsLeftWithOnlyItsAdministratorGoesThrough(t *testing.T) {
	t.Parallel()
	o, s := startOpenSource(t, nil), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	o.importInto(t, s, 0)
	o.change(func() { o.projects = nil })
	harness.WantWords(t, o.importInto(t, s, 0), "mergin/survey: is gone there")
	wantAccess(t, s, "mergin root owner")
}

func TestACatchUpFromAFieldgateRemovesAndDemotesMembersAndEndsTheirOffers(t *testing.T) {
	t.Parallel()
	old, s := harness.StartOldServer(t), harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	w := old.NewWorkspace(t)
	removed, demoted, disabled, p := w.NewUser(t, "writer"), w.NewUser(t, "admin"), w.NewUser(t, "editor"), w.NewProject(t, nil)
	p.Grant(t, removed, "owner")
	claimAll(t, s, old.ImportInto(t, s, 0, "--finish"))
	s.SignIn(t, demoted.Name, harness.Password).
		Post(t, "/v2/projects/"+p.ID+"/transfer", harness.Object{"workspace": "elsewhere"}).OK()

	members := fmt.Sprintf("/v2/workspaces/%d/members/", w.ID)
	w.Owner.Do(t, http.MethodDelete, fmt.Sprint(members, removed.ID), nil).OK()
	w.Owner.Do(t, http.MethodPatch, fmt.Sprint(members, demoted.ID), harness.Object{"workspace_role": "reader"}).OK()
	w.Owner.Do(t, http.MethodPatch, fmt.Sprintf("/v2/admin/users/%d", disabled.ID), harness.Object{"disabled": true}).OK()
	old.ImportInto(t, s, 0)
	wantAccess(t, s, w.Name+" admin owner", w.Name+" "+demoted.Name+" reader", w.Name+" "+disabled.Name+" editor",
		p.Name+" admin owner")

	w.Owner.Do(t, http.MethodPatch, fmt.Sprint(members, demoted.ID), harness.Object{"workspace_role": "admin"}).OK()
	old.ImportInto(t, s, 0)
	s.SignIn(t, demoted.Name, harness.Password).Get(t, p.Collaborators()).OK()
	s.Admin(t).Get(t, "/v2/projects/"+p.ID+"/transfer").Want(http.StatusNotFound)
}
