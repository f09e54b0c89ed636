package e2e

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"testing"
)

func TestThePhoneSignsInAcceptsAnInvitationAndListsProjects(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	home, inviting := s.NewWorkspace(t), s.NewWorkspace(t)
	name := home.NewUser(t, "reader").Name
	p := inviting.NewProject(t, Files{"notes.txt": []byte("north gate")})
	inviting.Owner.Post(t, fmt.Sprintf("/v2/workspaces/%d/invitations", inviting.ID),
		Object{"email": name + "@example.com", "role": "editor"}).OK()

	u := asPhone(s.Anonymous())
	for _, token := range []string{"Bearer ", "Bearer stale"} {
		wantShape(t, u.With("Authorization", token).Get(t, "/config").OK(), Object{
			"server_type": "ee", "version": aRelease, "diagnostic_logs_url": "", "sso_enabled": false, "user_self_registration": false,
		})
	}
	wantShape(t, u.Get(t, "/ping").OK(), Object{"version": aRelease, "subscriptions_enabled": false})

	u.Post(t, "/v1/auth/login", Object{"login": name, "password": "not the password"}).Fails(http.StatusUnauthorized)
	var signedIn struct{ Session struct{ Token string } }
	wantShape(t, u.Post(t, "/v1/auth/login", Object{"login": name + "@example.com", "password": Password}).OK(),
		Object{"username": name, "session": Object{"token": aName, "expire": aTime}}).Into(&signedIn)
	u = u.With("Authorization", "Bearer "+signedIn.Session.Token)

	var profile struct {
		Workspaces  []Object
		Invitations []struct{ UUID string }
	}
	enter := func(w *Workspace, role string) *Reply {
		t.Helper()
		r := wantShape(t, u.Get(t, "/v1/user/profile").OK(), Object{
			"username": name, "email": name + "@example.com", "name": aString, "preferred_workspace": anInt32,
			"workspaces": listOf{Object{"id": anInt32, "name": aName}},
		})
		r.Into(&profile)
		wantShape(t, u.Get(t, fmt.Sprint("/v1/workspace/", w.ID)).OK(), Object{"disk_usage": aSize, "storage": aSize, "role": role})
		return r
	}
	wantShape(t, enter(home, "reader"), Object{"invitations": listOf{phoneReadsInvitation}})
	wantShape(t, u.Get(t, "/v1/workspace/invitations").OK(), listOf{phoneReadsInvitation})
	accepted := u.Post(t, "/v1/workspace/invitation/"+profile.Invitations[0].UUID, Object{"accept": true}).OK()
	wantShape(t, wantShape(t, accepted, phoneReadsInvitation), Object{"workspace_id": inviting.ID, "workspace": inviting.Name})
	enter(inviting, "editor")
	if len(profile.Workspaces) != 2 || len(profile.Invitations) != 0 {
		t.Errorf("after accepting, want two workspaces and no invitation, got %v", profile)
	}

	gone := inviting.Name + "/gone"
	wantShape(t, u.Post(t, "/v1/project/by_names", Object{"projects": []string{p.FullName(), gone}}).OK(),
		Object{p.FullName(): phoneReadsListed, gone: Object{"error": http.StatusNotFound}})
	wantShape(t, u.Get(t, "/v1/project/paginated?only_namespace="+inviting.Name+"&order_params=namespace_asc,name_asc&page=1&per_page=50").OK(),
		Object{"count": 1, "projects": listOf{phoneReadsListed}})
}

func TestThePhoneSyncs(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	editor, geodiff, survey := w.NewUser(t, "editor"), StartGeodiff(t), Survey(t)

	t.Run("it downloads in ranges", func(t *testing.T) {
		files := Files{"survey.gpkg": survey, "Río #1 + 100%.tif": noise(1, ChunkSize+5), "empty.txt": {}, phoneConfig: []byte("{}")}
		ph := downloadToPhone(t, asPhone(editor), w.NewProject(t, files))
		ph.wantFiles(t, files)
		if ph.record.Role != "editor" {
			t.Errorf("the phone learns the role %q", ph.record.Role)
		}
	})

	t.Run("it pushes, and another pulls", func(t *testing.T) {
		p := w.NewProject(t, Files{"survey.gpkg": survey, "old.txt": []byte("old")})
		north, south := downloadToPhone(t, asPhone(editor), p), downloadToPhone(t, asPhone(editor), p)
		first := geodiff.Changeset(t, survey, plant("elm", 4))
		second := geodiff.Changeset(t, survey, "UPDATE trees SET height = 11 WHERE fid = 1")
		video := noise(2, ChunkSize+7)
		north.push(t, Add("elm.mp4", video), Add("empty.txt", nil), Diff("survey.gpkg", first)).OK()
		wantShape(t, north.push(t, Remove("old.txt")).OK(), Object{"version": "v3"})

		// South is behind, so its push begins with a pull.
		wantShape(t, south.push(t, Diff("survey.gpkg", second)).OK(), Object{"version": "v4"})
		south.wantFiles(t, Files{"survey.gpkg": geodiff.Apply(t, survey, first, second), "elm.mp4": video, "empty.txt": {}})
		south.wantDiffs(t, first)
		north.pull(t)
		north.wantDiffs(t, second) // and not its own again
		WantRows(t, p.Download(t, "v4")["survey.gpkg"], "SELECT species, height FROM trees", "oak 11", "ash 20", "fir 30", "elm 4")

		// A new field cannot travel as a diff.
		office := w.Owner.NewDevice(t, V2)
		office.Download(t, p)
		office.Edit(t, "survey.gpkg", "ALTER TABLE trees ADD COLUMN girth INTEGER")
		office.Sync(t)
		south.pull(t)
		south.wantFiles(t, p.Download(t, "v5"))
	})

	t.Run("selective sync leaves others' photos on the server", func(t *testing.T) {
		config := []byte(`{"input-selective-sync": true, "input-selective-sync-dir": "photos"}`)
		p := w.NewProject(t, Files{phoneConfig: config, "logo.jpg": noise(3, 100), "photos/oak.jpg": noise(4, 100)})
		ph := downloadToPhone(t, asPhone(editor), p)
		ph.wantFiles(t, Files{phoneConfig: config, "logo.jpg": noise(3, 100)})
		ph.push(t, Add("photos/elm.jpg", noise(5, 100))).OK()
		ph.record.File(t, "photos/oak.jpg")
		if got := p.Download(t, "v2"); len(got) != 4 {
			t.Errorf("want both photos, the logo and the settings, got %q", slices.Sorted(maps.Keys(got)))
		}
	})

	t.Run("it is told why a push is refused", func(t *testing.T) {
		p := w.NewProject(t, Files{"survey.gpkg": survey})
		ph := downloadToPhone(t, asPhone(editor), p)
		style := geodiff.Changeset(t, survey, "INSERT INTO layer_styles (styleName) VALUES ('red')")
		// The name is refused at the start, the style at the finish.
		for _, c := range []Change{Add("survey.qgs", []byte("<qgis/>")), Diff("survey.gpkg", style)} {
			r := ph.push(t, c)
			r.Refused("writer")
			// The phone shows a few lines, as rich text.
			wantShape(t, r, Object{"code": aName, "detail": textLike(c.Path + `: [^<]+`)})
		}
		wantShape(t, ph.push(t, Diff("survey.gpkg", geodiff.Changeset(t, survey, plant("elm", 4)))).OK(), Object{"version": "v2"})

		reader := downloadToPhone(t, asPhone(w.NewUser(t, "reader")), p)
		reader.push(t, Add("notes.txt", []byte("north gate"))).Fails(http.StatusForbidden)
	})
}

func (ph *phone) wantFiles(t *testing.T, want Files) {
	t.Helper()
	if !maps.EqualFunc(ph.files, want, bytes.Equal) {
		t.Errorf("the phone has %q, want %q with the same bytes", slices.Sorted(maps.Keys(ph.files)), slices.Sorted(maps.Keys(want)))
	}
}

func (ph *phone) wantDiffs(t *testing.T, want ...[]byte) {
	t.Helper()
	if got := ph.diffs["survey.gpkg"]; !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the phone fetched the diffs %x, want %x", got, want)
	}
}
