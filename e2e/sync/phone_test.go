package sync_test

import (
	"bytes"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"testing"

	"fieldgate/e2e/harness"
)

func TestThePhoneSignsInAcceptsAnInvitationAndListsProjects(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	home, inviting := s.NewWorkspace(t), s.NewWorkspace(t)
	name := home.NewUser(t, "reader").Name
	p := inviting.NewProject(t, harness.Files{"notes.txt": []byte("north gate")})
	inviting.Owner.Post(t, fmt.Sprintf("/v2/workspaces/%d/invitations", inviting.ID),
		harness.Object{"email": name + "@example.com", "role": "editor"}).OK()

	u := harness.AsPhone(s.Anonymous())
	for _, token := range []string{"Bearer ", "Bearer stale"} {
		harness.WantShape(t, u.With("Authorization", token).Get(t, "/config").OK(), harness.Object{
			"server_type": "ee", "version": harness.ARelease, "diagnostic_logs_url": "", "sso_enabled": false,
			"user_self_registration": false,
		})
	}
	harness.WantShape(t, u.Get(t, "/ping").OK(), harness.Object{"version": harness.ARelease, "subscriptions_enabled": false})

	u.Post(t, "/v1/auth/login", harness.Object{"login": name, "password": "not the password"}).Fails(http.StatusUnauthorized)
	var signedIn struct{ Session struct{ Token string } }
	harness.WantShape(t, u.Post(t, "/v1/auth/login", harness.Object{"login": name + "@example.com", "password": harness.Password}).OK(),
		harness.Object{"username": name, "session": harness.Object{"token": harness.AName, "expire": harness.ATime}}).Into(&signedIn)
	u = u.With("Authorization", "Bearer "+signedIn.Session.Token)

	var profile struct {
		Workspaces  []harness.Object
		Invitations []struct{ UUID string }
	}
	enter := func(w *harness.Workspace, role string) *harness.Reply {
		t.Helper()
		r := harness.WantShape(t, u.Get(t, "/v1/user/profile").OK(), harness.Object{
			"username": name, "email": name + "@example.com", "name": harness.AString, "preferred_workspace": harness.AnInt32,
			"workspaces": harness.ListOf{Item: harness.Object{"id": harness.AnInt32, "name": harness.AName}},
		})
		r.Into(&profile)
		harness.WantShape(t, u.Get(t, fmt.Sprint("/v1/workspace/", w.ID)).OK(),
			harness.Object{"disk_usage": harness.ASize, "storage": harness.ASize, "role": role})
		return r
	}
	harness.WantShape(t, enter(home, "reader"), harness.Object{"invitations": harness.ListOf{Item: harness.PhoneReadsInvitation}})
	harness.WantShape(t, u.Get(t, "/v1/workspace/invitations").OK(), harness.ListOf{Item: harness.PhoneReadsInvitation})
	accepted := u.Post(t, "/v1/workspace/invitation/"+profile.Invitations[0].UUID, harness.Object{"accept": true}).OK()
	harness.WantShape(t, harness.WantShape(t, accepted, harness.PhoneReadsInvitation),
		harness.Object{"workspace_id": inviting.ID, "workspace": inviting.Name})
	enter(inviting, "editor")
	if len(profile.Workspaces) != 2 || len(profile.Invitations) != 0 {
		t.Errorf("after accepting, want two workspaces and no invitation, got %v", profile)
	}

	gone := inviting.Name + "/gone"
	harness.WantShape(t, u.Post(t, "/v1/project/by_names", harness.Object{"projects": []string{p.FullName(), gone}}).OK(),
		harness.Object{p.FullName(): harness.PhoneReadsListed, gone: harness.Object{"error": http.StatusNotFound}})
	harness.WantShape(t, u.Get(t, "/v1/project/paginated?only_namespace="+inviting.Name+"&order_params=namespace_asc,name_asc&page=1&per_page=50").OK(),
		harness.Object{"count": 1, "projects": harness.ListOf{Item: harness.PhoneReadsListed}})
}

func TestThePhoneSyncs(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	editor, geodiff, survey := w.NewUser(t, "editor"), harness.StartGeodiff(t), harness.Survey(t)

	t.Run("it downloads in ranges", func(t *testing.T) {
		files := harness.Files{"survey.gpkg": survey, "Río #1 + 100%.tif": harness.Noise(1, harness.ChunkSize+5),
			"empty.txt": {}, harness.PhoneConfig: []byte("{}")}
		ph := harness.DownloadToPhone(t, harness.AsPhone(editor), w.NewProject(t, files))
		wantFiles(t, ph, files)
		if ph.Record.Role != "editor" {
			t.Errorf("the phone learns the role %q", ph.Record.Role)
		}
	})

	t.Run("it pushes, and another pulls", func(t *testing.T) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": survey, "old.txt": []byte("old")})
		north, south := harness.DownloadToPhone(t, harness.AsPhone(editor), p), harness.DownloadToPhone(t, harness.AsPhone(editor), p)
		first := geodiff.Changeset(t, survey, harness.InsertTree("elm", 4))
		second := geodiff.Changeset(t, survey, "UPDATE trees SET height = 11 WHERE fid = 1")
		video := harness.Noise(2, harness.ChunkSize+7)
		north.Push(t, harness.Add("elm.mp4", video), harness.Add("empty.txt", nil), harness.Diff("survey.gpkg", first)).OK()
		harness.WantShape(t, north.Push(t, harness.Remove("old.txt")).OK(), harness.Object{"version": "v3"})

		// South is behind, so its push begins with a pull.
		harness.WantShape(t, south.Push(t, harness.Diff("survey.gpkg", second)).OK(), harness.Object{"version": "v4"})
		wantFiles(t, south, harness.Files{"survey.gpkg": geodiff.Apply(t, survey, first, second), "elm.mp4": video, "empty.txt": {}})
		wantDiffs(t, south, first)
		north.Pull(t)
		wantDiffs(t, north, second) // and not its own again
		harness.WantRows(t, p.Download(t, "v4")["survey.gpkg"], "SELECT species, height FROM trees", "oak 11", "ash 20",
			"fir 30", "elm 4")

		// A new field cannot travel as a diff.
		office := w.Owner.NewDevice(t, harness.V2)
		office.Download(t, p)
		office.Edit(t, "survey.gpkg", "ALTER TABLE trees ADD COLUMN girth INTEGER")
		office.Sync(t)
		south.Pull(t)
		wantFiles(t, south, p.Download(t, "v5"))
	})

	t.Run("selective sync leaves others' photos on the server", func(t *testing.T) {
		config := []byte(`{"input-selective-sync": true, "input-selective-sync-dir": "photos"}`)
		p := w.NewProject(t, harness.Files{harness.PhoneConfig: config, "logo.jpg": harness.Noise(3, 100), "photos/oak.jpg": harness.Noise(4, 100)})
		ph := harness.DownloadToPhone(t, harness.AsPhone(editor), p)
		wantFiles(t, ph, harness.Files{harness.PhoneConfig: config, "logo.jpg": harness.Noise(3, 100)})
		ph.Push(t, harness.Add("photos/elm.jpg", harness.Noise(5, 100))).OK()
		ph.Record.File(t, "photos/oak.jpg")
		if got := p.Download(t, "v2"); len(got) != 4 {
			t.Errorf("want both photos, the logo and the settings, got %q", slices.Sorted(maps.Keys(got)))
		}
	})

	t.Run("it is told why a push is refused", func(t *testing.T) {
		p := w.NewProject(t, harness.Files{"survey.gpkg": survey})
		ph := harness.DownloadToPhone(t, harness.AsPhone(editor), p)
		style := geodiff.Changeset(t, survey, "INSERT INTO layer_styles (styleName) VALUES ('red')")
		// The name is refused at the start, the style at the finish.
		for _, c := range []harness.Change{harness.Add("survey.qgs", []byte("<qgis/>")), harness.Diff("survey.gpkg", style)} {
			r := ph.Push(t, c)
			r.Refused("writer")
			// The phone shows a few lines, as rich text.
			harness.WantShape(t, r, harness.Object{"code": harness.AName, "detail": harness.TextLike(c.Path + `: [^<]+`)})
		}
		harness.WantShape(t, ph.Push(t, harness.Diff("survey.gpkg", geodiff.Changeset(t, survey, harness.InsertTree("elm", 4)))).OK(), harness.Object{"version": "v2"})

		reader := harness.DownloadToPhone(t, harness.AsPhone(w.NewUser(t, "reader")), p)
		reader.Push(t, harness.Add("notes.txt", []byte("north gate"))).Fails(http.StatusForbidden)
	})
}

func wantFiles(t *testing.T, ph *harness.Phone, want harness.Files) {
	t.Helper()
	if !maps.EqualFunc(ph.Files, want, bytes.Equal) {
		t.Errorf("the phone has %q, want %q with the same bytes", slices.Sorted(maps.Keys(ph.Files)), slices.Sorted(maps.Keys(want)))
	}
}

func wantDiffs(t *testing.T, ph *harness.Phone, want ...[]byte) {
	t.Helper()
	if got := ph.Diffs["survey.gpkg"]; !slices.EqualFunc(got, want, bytes.Equal) {
		t.Errorf("the phone fetched the diffs %x, want %x", got, want)
	}
}
