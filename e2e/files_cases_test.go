package e2e

import (
	"bytes"
	"maps"
	"mime/multipart"
	"slices"
	"testing"

	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
)

func init() {
	const inProject = "/projects/:workspace/:project"
	maps.Copy(preparations, map[string]func(*trial){
		"GET " + inProject + "/download": func(x *trial) { x.query = "path=survey.gpkg" },
		"POST " + inProject + "/upload": func(x *trial) {
			body, kind := multipartOf(x.t, Files{unique("note"): nil}, false)
			x.who.User, x.body, x.query = x.who.With("Content-Type", kind), body, "base=v2"
		},
		"POST " + inProject + "/remove": func(x *trial) {
			x.send("path", x.withNote())
			x.send("base", x.project.Head(x.t).Version)
		},
		"POST " + inProject + "/restore":                  (*trial).withRestore,
		"POST /v2/projects/:project_id/restore":           (*trial).withRestore,
		"POST " + inProject + "/remove-duplicates":        (*trial).withDoubles,
		"POST /v2/projects/:project_id/remove-duplicates": (*trial).withDoubles,
	})
}

func (x *trial) withNote() (path string) {
	path = unique("note")
	x.workspace.Owner.Push(x.t, x.project, V2, Add(path, nil)).OK()
	return path
}

func (x *trial) withRestore() {
	x.send("version", x.project.Head(x.t).Version)
	if x.who.mayUse(x.route) {
		x.withNote()
	}
}

func (x *trial) withDoubles() {
	if x.who.mayUse(x.route) {
		x.spoil()
		pushTrees(x.t, x.project, 100, "elm")
		pushTrees(x.t, x.project, 200, "elm")
	}
	x.send("version", x.project.Head(x.t).Version)
}

// pushTrees pushes new trees, numbered from fid on. Twice in a row with the same species, it makes doubles.
func pushTrees(t *testing.T, p *Project, fid int64, species ...string) {
	t.Helper()
	trees := &changeset.Table{Name: "trees", Key: []bool{true, false, false, false}}
	var entries []changeset.Entry
	for i, name := range species {
		entries = append(entries, changeset.Entry{Table: trees, Op: changeset.Insert, New: []any{fid + int64(i), gpkgtest.Point(14, 50), name, nil}})
	}
	p.Workspace.Owner.Push(t, p, V2, Diff("survey.gpkg", encode(t, entries...))).OK()
}

// multipartOf returns the body that the upload form sends, and its content type.
func multipartOf(t *testing.T, files Files, replace bool) ([]byte, string) {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		must(must(form.CreateFormFile("files", name))(t).Write(files[name]))(t)
	}
	if replace {
		must(form.CreateFormField("replace"))(t)
	}
	must(form.CreateFormField("end"))(t)
	if err := form.Close(); err != nil {
		t.Fatal(err)
	}
	return body.Bytes(), form.FormDataContentType()
}
