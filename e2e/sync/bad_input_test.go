package sync_test

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"

	"fieldgate/diffcheck/changeset"
	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/e2e/harness"
)

// wantUnharmed wants a project that is still at v1, and takes the next push.
func wantUnharmed(t *testing.T, p *harness.Project, over harness.Protocol) {
	t.Helper()
	p.WantVersion(t, "v1")
	p.Workspace.Owner.Push(t, p, over, harness.Add("next.txt", []byte("next"))).OK()
	p.WantVersion(t, "v2")
}

func altered(c harness.Change, alter func(*harness.Change)) harness.Change {
	alter(&c)
	return c
}

func TestAnInvalidPushIsNamedAndLeavesNoTrace(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	survey, text, geodiff := harness.Survey(t), []byte("some text"), harness.StartGeodiff(t)
	base := harness.Files{"survey.gpkg": survey, "notes.txt": []byte("notes")}
	insert := geodiff.Changeset(t, survey, harness.InsertTree("elm", 4))
	// diffAfter is honest about a copy that the server never had.
	diffAfter := func(unsent, sql string) harness.Change {
		return harness.Diff("survey.gpkg", geodiff.Changeset(t, gpkgtest.Edit(t, survey, unsent), sql))
	}
	keyless := changeset.Entry{
		Table: &changeset.Table{Name: "trees", Key: []bool{true, false, false, false}}, Op: changeset.Insert,
		New: []any{nil, nil, "elm", int64(4)},
	}
	damaged := slices.Concat(survey[:4096], bytes.Repeat([]byte{0xff}, len(survey)-4096))

	for _, tc := range []struct {
		name   string
		change harness.Change
		cause  string
	}{
		{"an absolute path", harness.Add("/srv/a.txt", text), "absolute"},
		{"a path that climbs out", harness.Add("../a.txt", text), ".."},
		{"a path that climbs out later", harness.Add("photos/../../a.txt", text), ".."},
		{"a path that climbs out on Windows", harness.Add(`..\a.txt`, text), "backslash"},
		{"an empty segment", harness.Add("photos//a.txt", text), "empty"},
		{"a path under .mergin", harness.Add(".mergin/mergin.json", text), ".mergin"},
		{"a path under .MERGIN", harness.Add(".MERGIN/survey.gpkg", survey), ".mergin"},
		{"a clash within the push", harness.Add("fine.txt.", text), `"fine.txt"`},
		{"one path twice", harness.Add("fine.txt", text), "twice"},
		{"the removal of a missing file", harness.Remove("missing.txt"), "does not have"},

		{"a wrong checksum", altered(harness.Add("a.txt", text), func(c *harness.Change) { c.Checksum = harness.Checksum(nil) }), "checksum"},
		{"no checksum at all", altered(harness.Add("a.txt", text), func(c *harness.Change) { c.Checksum = "zz" }), "checksum"},
		{"too large a size", altered(harness.Add("a.txt", text), func(c *harness.Change) { c.Size++ }), "size"},
		{"too small a size", altered(harness.Add("a.txt", text), func(c *harness.Change) { c.Size-- }), "size"},
		{"a negative size", altered(harness.Add("a.txt", text), func(c *harness.Change) { c.Size = -1 }), "size"},
		{"a diff's wrong checksum", altered(harness.Diff("survey.gpkg", insert), func(c *harness.Change) { c.Diff.Checksum = harness.Checksum(nil) }), "checksum"},
		{"a diff's wrong size", altered(harness.Diff("survey.gpkg", insert), func(c *harness.Change) { c.Diff.Size++ }), "size"},
		{"a chunk that was never sent", altered(harness.Add("a.txt", text), func(c *harness.Change) { c.Data = nil }), "chunk"},
		{"no chunk for a file with bytes",
			altered(harness.Add("a.txt", text), func(c *harness.Change) { c.Data, c.Chunks = nil, nil }), "size"},

		{"a truncated changeset", harness.Diff("survey.gpkg", insert[:len(insert)-3]), "cut short"},
		{"text for a changeset", harness.Diff("survey.gpkg", text), "malformed changeset"},
		{"an insert without a key", harness.Diff("survey.gpkg", harness.EncodeChangeset(t, keyless)), "trees"},
		{"a changeset for other layers",
			diffAfter("CREATE TABLE hedges (fid INTEGER PRIMARY KEY)", "INSERT INTO hedges VALUES (1)"), "hedges"},
		{"a changeset for other fields", diffAfter("ALTER TABLE trees ADD COLUMN girth REAL", harness.InsertTree("elm", 4)), "trees"},
		{"an update from another value", diffAfter("UPDATE trees SET height = 1", "UPDATE trees SET height = 2"), "trees"},
		{"a delete of a missing row", diffAfter(harness.InsertTree("elm", 4), "DELETE FROM trees WHERE fid = 4"), "trees"},
		{"an insert of a key that is taken",
			diffAfter("DELETE FROM trees WHERE fid = 3", "INSERT INTO trees (fid) VALUES (3)"), "trees"},
		{"a diff on a text file", harness.Diff("notes.txt", insert), "diff"},
		{"a diff on a missing file", harness.Diff("missing.gpkg", insert), "does not have"},

		{"an empty GeoPackage", harness.Add("new.gpkg", nil), "empty"},
		{"a GeoPackage that is no database", harness.Add("new.gpkg", harness.Noise(1, 8192)), "database"},
		{"a GeoPackage cut short", harness.Add("new.gpkg", survey[:len(survey)/2]), "cut short"},
		{"a damaged GeoPackage", harness.Add("new.gpkg", damaged), "damaged"},
		{"an empty replacement", harness.Replace("survey.gpkg", nil), "empty"},
		{"a damaged replacement", harness.Replace("survey.gpkg", damaged), "damaged"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
				p := w.NewProject(t, base)
				problem := w.Owner.Push(t, p, over, harness.Add("fine.txt", text), tc.change).Invalid(tc.change.Path)
				i := slices.IndexFunc(problem.Faults, func(f harness.Fault) bool { return f.Path == tc.change.Path })
				if i < 0 {
					t.Fatalf("want a fault of %s, got %+v", tc.change.Path, problem)
				}
				harness.WantWords(t, problem.Faults[i].Reason, tc.cause)
				wantUnharmed(t, p, over)
			})
		})
	}
}

func TestNobodyUsesAnotherUsersUpload(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	uploader, other := w.NewUser(t, "writer"), w.NewUser(t, "writer")
	upload := func(t *testing.T, p *harness.Project, over harness.Protocol) *harness.Push {
		push := uploader.NewPush(t, p, over, harness.Add("secret.txt", []byte("secret")))
		push.Start().OK()
		push.Upload().OK()
		return push
	}
	t.Run("chunks", func(t *testing.T) {
		harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
			p := w.NewProject(t, nil)
			push := upload(t, p, over)
			borrowed := altered(push.Changes[0], func(c *harness.Change) { c.Data = nil })
			other.Push(t, p, over, borrowed).Invalid("secret.txt", "chunk")
			p.WantVersion(t, "v0")
			push.Finish().OK()
		})
	})
	t.Run("a transaction", func(t *testing.T) {
		p := w.NewProject(t, nil)
		push := upload(t, p, harness.V1)
		push.User = other
		push.Upload().Fails(http.StatusNotFound)
		push.Finish().Fails(http.StatusNotFound)
		other.Post(t, "/v1/project/push/cancel/"+push.Transaction, nil).Fails(http.StatusNotFound)
		p.WantVersion(t, "v0")
		push.User = uploader
		push.Finish().OK()
	})
}

func TestMalformedRequestsAreTheClientsFault(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"a.txt": []byte("a")})
		route := w.Owner.NewPush(t, p, over).Route()
		for _, body := range []string{
			``, `{`, `null`, `[]`, `{}`, "\xff\xfe", strings.Repeat("[", 100_000),
			`{"version": 1, "changes": {}}`,
			`{"version": "one", "changes": {"removed": [{"path": "a.txt"}]}}`,
			`{"version": "v1", "changes": []}`,
			`{"version": "v1", "changes": {}}`,
			`{"version": "v1", "changes": {"added": [null]}}`,
			`{"version": "v1", "changes": {"added": [{"path": 7}]}}`,
			`{"version": "v1", "changes": {"removed": [{"path": "a\u0000.txt"}]}}`,
			`{"version": "v1", "changes": {"added": [{"path": "b.txt", "size": 1e99}]}}`,
		} {
			w.Owner.Post(t, route, body).Fails(http.StatusUnprocessableEntity)
		}
		wantUnharmed(t, p, over)
	})
	t.Run("outside a push", func(t *testing.T) {
		p := w.NewProject(t, nil)
		for _, route := range []string{"/v1/auth/login", "/v1/workspace", "/v2/users", "/v1/project/" + w.Name, p.Collaborators()} {
			w.Owner.Post(t, route, `{"name": `).Fails(http.StatusBadRequest)
		}
	})
	t.Run("an unknown transaction", func(t *testing.T) {
		for _, id := range []string{uuid.NewString(), "nonsense"} {
			w.Owner.Post(t, "/v1/project/push/chunk/"+id+"/"+id, []byte("a")).Fails(http.StatusNotFound)
			w.Owner.Post(t, "/v1/project/push/finish/"+id, nil).Fails(http.StatusNotFound)
		}
	})
}

func TestLimitsRefuseWhatIsPastThem(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{}).NewWorkspace(t)
	base := harness.Files{"a.txt": []byte("a")}
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		t.Run("a chunk of 10 MiB", func(t *testing.T) {
			p, data := w.NewProject(t, base), make([]byte, harness.ChunkSize+1)
			inOne := altered(harness.Add("big.tif", data), func(c *harness.Change) { c.Chunks, c.Data = c.Chunks[:1], [][]byte{data} })
			w.Owner.Push(t, p, over, inOne).Fails(http.StatusRequestEntityTooLarge, "10 MiB")
			wantUnharmed(t, p, over)
		})
		t.Run("a declaration of 32 MiB", func(t *testing.T) {
			p := w.NewProject(t, base)
			w.Owner.Push(t, p, over, harness.Add(strings.Repeat("a", 32<<20), nil)).Fails(http.StatusRequestEntityTooLarge, "32 MiB")
			wantUnharmed(t, p, over)
		})
		t.Run("50,000 files", func(t *testing.T) {
			p, changes := w.NewProject(t, base), make([]harness.Change, 50_001)
			for i := range changes {
				changes[i] = harness.Add(fmt.Sprintf("photos/%d.jpg", i), nil)
			}
			w.Owner.NewPush(t, p, over, changes...).Start().Invalid("50", "files")
			w.Owner.NewPush(t, p, over, changes[1:]...).Start().OK()
			wantUnharmed(t, p, over)
		})
	})
}

func TestAnInspectionPastItsTimeIsRefused(t *testing.T) {
	t.Parallel()
	w := harness.StartServer(t, harness.Config{Args: []string{"--inspection-time", "1ns"}}).NewWorkspace(t)
	harness.EachProtocol(t, func(t *testing.T, over harness.Protocol) {
		p := w.NewProject(t, harness.Files{"a.txt": []byte("a")})
		w.Owner.Push(t, p, over, harness.Add("survey.gpkg", harness.Survey(t))).Invalid("survey.gpkg", "limit of 1ns")
		wantUnharmed(t, p, over)
	})
}
