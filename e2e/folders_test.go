package e2e

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
)

func TestRestoringAFolderBringsBackItsMissingFilesAndUndoesNothing(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	old, later := []byte("old"), []byte("later")
	p := w.NewProject(t, Files{
		"ž_/a.jpg": old, "ž_/deep/b.jpg": old, "ž_/c.jpg": old, "žx/d.jpg": old, "sealed/e.a": old, "top.jpg": old,
	})
	w.Owner.Push(t, p, V2, Remove("ž_/a.jpg"), Remove("ž_/deep/b.jpg"), Remove("sealed/e.a"), Remove("top.jpg")).OK()
	w.Owner.Push(t, p, V2, Replace("ž_/c.jpg", later), Add("ž_/new.jpg", later)).OK()
	w.Owner.Push(t, p, V2, Remove("žx/d.jpg")).OK()
	owner, want := w.Owner.InBrowser(), p.Download(t, "v4")
	restore := func(u *User, path string) *Reply {
		return u.Post(t, restoreOf(p), Object{"version": "v1", "path": path})
	}

	wantSaid(t, owner.Get(t, p.page("/history?path="+url.QueryEscape("ž_/"))), http.StatusOK, "3 versions of")
	wantSaid(t, owner.Post(t, p.page("/restore"), url.Values{"version": {"v1"}, "path": {"ž_/"}}), http.StatusOK,
		"Bring back 2 files", "Returns: ž_/deep/b.jpg", "Keeps its later changes: ž_/c.jpg")
	restore(w.NewUser(t, "editor"), "ž_").Fails(http.StatusForbidden)
	restore(w.Owner, "ž").Fails(http.StatusNotFound, "no file")
	restore(w.Owner, "ž_").Want(http.StatusCreated)
	want["ž_/a.jpg"], want["ž_/deep/b.jpg"] = old, old
	wantFiles(t, p.Download(t, "v5"), want)
	restore(w.Owner, "ž_/").Fails(http.StatusUnprocessableEntity, "nothing to bring back")

	w.Owner.putRules(t, p.ownRules(), forbidding("a"))
	restore(w.Owner, "/").Refused("no-a")
	w.Owner.putRules(t, p.ownRules(), "")
	restore(w.Owner, "/").Want(http.StatusCreated)
	want["sealed/e.a"], want["top.jpg"], want["žx/d.jpg"] = old, old, old
	wantFiles(t, p.Download(t, "v6"), want)
}

func TestHistoryTellsRestoresAndDashboardChangesFromSyncs(t *testing.T) {
	t.Parallel()
	w := StartServer(t, Config{}).NewWorkspace(t)
	p := w.NewProject(t, Files{"survey.gpkg": Survey(t)})
	pushTrees(t, p, 10, "elm")
	pushTrees(t, p, 20, "elm")
	clerk, crew := w.NewUser(t, "writer"), w.NewUser(t, "writer")
	clerk.Post(t, doublesOf(p), Object{"version": "v3"}).Want(http.StatusCreated)
	uploadInForm(t, clerk, p, "base=v4&folder=docs", Files{"a.txt": nil}, false).Want(http.StatusSeeOther)
	removal := url.Values{"path": {"docs/a.txt"}, "base": {"v5"}, "confirmed": {"yes"}}
	clerk.InBrowser().Post(t, p.page("/remove"), removal).Want(http.StatusSeeOther)
	for _, wanted := range []Object{{"version": "v5", "path": "docs"}, {"version": "v3", "path": "survey.gpkg"}, {"version": "v1"}} {
		clerk.Post(t, restoreOf(p), wanted).Want(http.StatusCreated)
	}
	crew.Push(t, p, V2, Add("b.txt", nil)).OK()

	owner := w.Owner.InBrowser()
	text := func(path string) string { return pageText(owner.Get(t, p.page(path)).OK()) }
	for version, words := range map[string]string{
		"v4": "Removed the doubled features of v3", "v5": "Made in the dashboard", "v6": "Made in the dashboard",
		"v7": "Brought back the files of docs/ from v5", "v8": "Restored survey.gpkg to v3", "v9": "Restored the project to v1",
	} {
		WantWords(t, text("/history"), words)
		WantWords(t, text("/history/"+version), words)
	}
	if got := strings.Count(text("/history"), "Made in the dashboard"); got != 2 {
		t.Errorf("%d versions count as made in the dashboard, want 2", got)
	}
	w.Owner.Get(t, "/v1/project/version/"+p.ID+"/v8").holds(Object{"origin": Object{"kind": "restore", "version": "v3", "path": "survey.gpkg"}})

	question := pageText(owner.Post(t, p.page("/settings/transfer"), url.Values{"workspace": {"elsewhere"}}).OK())
	if !strings.Contains(question, crew.Name+", last on") || strings.Contains(question, clerk.Name+",") {
		t.Errorf("%s has synced and %s has not, but the warning is: %s", crew.Name, clerk.Name, question)
	}
}

func TestInABrowserFoldersAreMadeUploadedAndBroughtBack(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	w := s.NewWorkspace(t)
	p := w.NewProject(t, Files{"notes.txt": nil})
	scans := filepath.Join(t.TempDir(), "scans")
	for _, name := range []string{"a.txt", "deep/b.txt", ".DS_Store", ".mergin/mergin.json", "x.gpkg-wal"} {
		file := filepath.Join(scans, name)
		if err := os.MkdirAll(filepath.Dir(file), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(file, []byte(name), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	b := s.NewBrowser(t).SignIn(w.Owner)
	b.Open(p.page(""))
	b.Attach("Or a folder", scans)
	inWindow(b, chromedp.Poll[bool](`document.querySelector("[webkitdirectory]").files.length > 0`))
	b.Click("Upload")
	b.WantText("Uploaded 2 files as v2", "Left out 3 files")
	b.Fill("Into a new folder", "2026/May")
	b.Attach("Files", filepath.Join(scans, "a.txt"))
	b.Click("Upload")
	b.WantText("All files / 2026 / May")
	want := Files{"notes.txt": nil, "scans/a.txt": []byte("a.txt"), "scans/deep/b.txt": []byte("deep/b.txt"), "2026/May/a.txt": []byte("a.txt")}
	wantFiles(t, p.Download(t, "v3"), want)
	b.Click("History of a.txt")
	b.WantText("1 version of 2026/May/a.txt")

	w.Owner.Push(t, p, V2, Remove("scans/a.txt"), Remove("scans/deep/b.txt")).OK()
	b.Open(p.page("?version=v3"))
	b.Click("Restore scans/")
	b.WantText("Bring back 2 files")
	b.Open(p.page("/history/v4"))
	b.Click("Bring back all", "scans/")
	b.Click("Bring back")
	b.WantText("Brought back the files of scans/ from v3")
	wantFiles(t, p.Download(t, "v5"), want)

	home := "/workspaces/" + w.Name
	for _, path := range []string{p.page(""), p.page("/history"), "/account", home, home + "/audit"} {
		b.Open(path)
		b.wantDatesInside()
	}
}
