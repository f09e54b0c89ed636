package sync_test

import (
	"archive/zip"
	"bytes"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"fieldgate/e2e/harness"
)

// withCredentials returns a public project that has the QGIS plugin's credentials under each name that clients give them.
func withCredentials(t *testing.T, w *harness.Workspace) (p *harness.Project, credentials harness.Files) {
	credentials = harness.Files{}
	for _, path := range []string{
		"qgis_cfg.xml", "sub/QGIS_Cfg.XML", "qgis_cfg (conflicted copy, ann v1).xml",
		"qgis_cfg (conflicted copy, ann.lee v1) (1).xml", "qgis_cfg.xml_conflict_copy",
	} {
		credentials[path] = []byte("secret of " + path)
	}
	p = w.NewProject(t, credentials)
	w.Owner.Push(t, p, harness.V2, harness.Add("notes.txt", []byte("open"))).OK()
	w.Owner.Do(t, http.MethodPut, "/v1/project/"+p.Path(), harness.Object{"access": harness.Object{"public": true}}).OK()
	return p, credentials
}

func TestAVisitorGetsNoCredentialsByAnyRoute(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, far := s.NewWorkspace(t), s.NewWorkspace(t)
	p, credentials := withCredentials(t, w)
	w.Owner.Push(t, p, harness.V2, harness.Replace("qgis_cfg.xml", []byte("another secret")),
		harness.Remove("qgis_cfg.xml_conflict_copy")).OK()
	outsider := far.NewUser(t, "admin")

	v1, v2 := "/v1/project/"+p.Path(), "/v2/projects/"+p.ID
	for _, route := range []string{
		v1, v1 + "?version=v1", v1 + "?since=v1", "/v1/project/by_uuid/" + p.ID, v2 + "?files_at_version=v3",
		v2 + "/delta?since=v0", v2 + "/delta?since=v2", "/v1/project/version/" + p.ID + "/v1", "/v1/project/version/" + p.ID + "/v3",
		p.Page(""), p.Page("?version=v1&folder=sub"), p.Page("/history"), p.Page("/history/v1"), p.Page("/history/v3"),
	} {
		// The owner asks before and after, so that neither gets a list that was kept for the other.
		for _, u := range []*harness.User{w.Owner, s.Anonymous(), outsider, w.Owner} {
			mayRead := u == w.Owner
			if strings.HasPrefix(route, "/projects/") {
				u = u.InBrowser()
			}
			if body := u.Get(t, route).OK().Body; bytes.Contains(bytes.ToLower(body), []byte("qgis_cfg")) != mayRead {
				t.Errorf("%s, for %q: %.300s", route, u.Name, body)
			}
		}
	}
	for path := range credentials {
		query := "?version=v1&path=" + url.QueryEscape(path)
		outsider.Get(t, p.Raw(path, "v1")).Fails(http.StatusNotFound)
		outsider.Get(t, "/v1/resource/history/"+p.Path()+query).Fails(http.StatusNotFound)
		s.Anonymous().Get(t, p.Page("/download"+query)).Want(http.StatusNotFound)
		harness.WantShown(t, outsider, p.Page("/history"+query), "!/history/v1")
	}
	packed := s.Anonymous().Get(t, p.Page("/zip?version=v2")).OK().Body
	if files := harness.Must(zip.NewReader(bytes.NewReader(packed), int64(len(packed))))(t).File; len(files) != 1 {
		t.Errorf("the ZIP has %d files", len(files))
	}
	outsider.Post(t, "/v1/project/clone/"+p.Path(), harness.Object{"namespace": far.Name, "project": "copy"}).OK()
	if got := far.Project(t, "copy").Download(t, "v1"); len(got) != 1 {
		t.Errorf("the clone has %q", slices.Sorted(maps.Keys(got)))
	}
}

func TestAVisitorWhoJoinsGetsTheCredentialsAndDoesNotRemoveThem(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	visitor := s.NewWorkspace(t).NewUser(t, "reader")
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		for _, pushesFirst := range []bool{true, false} {
			p, want := withCredentials(t, w)
			d := visitor.NewDevice(t, over)
			d.Download(t, p)
			want["notes.txt"], want["qgis_cfg.xml"] = []byte("edited"), []byte("another secret")
			w.Owner.Push(t, p, harness.V2, harness.Replace("qgis_cfg.xml", want["qgis_cfg.xml"]),
				harness.Replace("notes.txt", want["notes.txt"])).OK()
			d.Call(t, "pull_project", d.Dir)
			if got := d.Files(t); !reflect.DeepEqual(got, harness.Files{"notes.txt": want["notes.txt"]}) {
				t.Fatalf("the visitor has %q", got)
			}

			p.Grant(t, visitor, "writer")
			want["first.txt"], want["second.txt"] = []byte("1"), []byte("2")
			d.Write(t, "first.txt", want["first.txt"])
			if pushesFirst { // a push without a pull would list files that the device lacks, and the next would remove them
				d.Fails(t, "push_project", d.Dir)
			}
			d.Sync(t)
			d.Write(t, "second.txt", want["second.txt"])
			d.Sync(t)
			if got, stored := d.Files(t), p.Download(t, "v6"); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(stored, want) {
				t.Errorf("pushes first %v: the device has %q, and the project %q", pushesFirst, got, stored)
			}
			p.WantVersion(t, "v6")
		}
	})
}

func TestAPhoneThatPulledSignedOutGetsTheCredentialsOnce(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w := s.NewWorkspace(t)
	p, _ := withCredentials(t, w)
	s.Anonymous().With("X-Device-Id", "the phone").Get(t, "/v1/project/"+p.Path()).OK()
	p.WantVersion(t, "v2") // the owner's other devices need nothing
	for range 2 {
		var info harness.Info
		w.Owner.With("X-Device-Id", "the phone").Get(t, "/v1/project/"+p.Path()+"?since=v3").OK().Into(&info)
		if history := info.File(t, "qgis_cfg.xml").History; info.Version != "v3" || history["v3"].Change != "updated" {
			t.Errorf("at %s the file's history is %v", info.Version, history)
		}
	}
}

func TestMakingAProjectPublicNamesTheRemovedFilesThatItExposes(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	w, data := s.NewWorkspace(t), []byte("data")
	p := w.NewProject(t, harness.Files{"hr/wages & tips.csv": data, "back.txt": data, "stays.txt": data, "old/qgis_cfg.xml": data})
	w.Owner.Push(t, p, harness.V2, harness.Remove("hr/wages & tips.csv"), harness.Remove("back.txt"),
		harness.Remove("old/qgis_cfg.xml")).OK()
	w.Owner.Push(t, p, harness.V2, harness.Add("back.txt", data)).OK()

	b := s.NewBrowser(t).SignIn(w.Owner)
	b.Open(p.Page("/settings"))
	b.Click("Make public")
	b.WantText("removed", "hr/wages & tips.csv")
	for _, path := range []string{"back.txt", "stays.txt", "old/qgis_cfg.xml"} {
		if strings.Contains(b.Text(), path) {
			t.Errorf("the page names %s", path)
		}
	}
}
