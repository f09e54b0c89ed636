package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// forbidding returns rules under which nobody adds a file with that extension.
func forbidding(extension string) string {
	return fmt.Sprintf("version: 1\nrules:\n  - name: no-%s\n    paths: ['*.%[1]s']\n    require: nobody\n", extension)
}

func (p *Project) tryAdding(t *testing.T, extension string) *Reply {
	t.Helper()
	return p.Workspace.Owner.Push(t, p, V1, Add(unique("file")+"."+extension, []byte("text")))
}

func serveWithRulesFile(t *testing.T, source string) (s *Server, file string) {
	file = filepath.Join(t.TempDir(), "rules.yaml")
	writeFile(t, file, []byte(source))
	return StartServer(t, Config{Args: []string{"--rules", file}}), file
}

// logsAfter does something, and waits until the server has logged the words once more.
func (s *Server) logsAfter(t *testing.T, words string, do func() error) {
	t.Helper()
	before := strings.Count(s.Output(), words)
	if err := do(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(patience); strings.Count(s.Output(), words) == before; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("the server never logged %q", words)
		}
	}
}

func overwrite(file, source string) func() error {
	return func() error { return os.WriteFile(file, []byte(source), 0o600) }
}

func TestABadRulesFileStopsTheStartWithEveryMistake(t *testing.T) {
	t.Parallel()
	file := filepath.Join(t.TempDir(), "rules.yaml")
	writeFile(t, file, []byte("version: 1\nrules:\n  - name: a\n    layer: trees\n    require: writter\n"))
	output, status := Run(t, nil, "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "--rules", file)
	if status == 0 {
		t.Error("the status is 0")
	}
	WantWords(t, output, file, "4:5", `"layers"`, "5:14", `"writer"`)
}

func TestTheRulesFileIsReloadedHoweverItIsReplaced(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	mount := func(extension string) error { // as a container's mounted configuration is swapped
		folder, link := t.TempDir(), filepath.Join(dir, "next")
		writeFile(t, filepath.Join(folder, "rules.yaml"), []byte(forbidding(extension)))
		if err := os.Symlink(folder, link); err != nil {
			return err
		}
		return os.Rename(link, filepath.Join(dir, "current"))
	}
	if err := mount("a"); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(dir, "current", "rules.yaml")
	s := StartServer(t, Config{Args: []string{"--rules", file}})
	p, admin := s.NewWorkspace(t).NewProject(t, nil), s.Admin(t)
	p.tryAdding(t, "a").Refused("no-a")
	var first struct{ Revision string }
	admin.Get(t, "/v2/admin/rules").OK().Into(&first)

	s.logsAfter(t, "rules reloaded", overwrite(file, forbidding("b")))
	p.tryAdding(t, "b").Refused("no-b")
	p.tryAdding(t, "a").OK()

	writeFile(t, file+".new", []byte(forbidding("c")))
	s.logsAfter(t, "rules reloaded", func() error { return os.Rename(file+".new", file) })
	p.tryAdding(t, "c").Refused("no-c")

	s.logsAfter(t, "rules reloaded", func() error { return mount("d") })
	p.tryAdding(t, "d").Refused("no-d")

	// The file is as it was, so only the signal can be the cause.
	s.logsAfter(t, "rules reloaded", func() error { return syscall.Kill(s.PID(), syscall.SIGHUP) })

	admin.Get(t, "/v2/admin/rules?revision="+first.Revision+"-w1").holds(Object{"in_force": false, "source": forbidding("a")})
}

func TestARulesFileThatStopsLoadingLeavesTheLastGoodRulesLoudly(t *testing.T) {
	t.Parallel()
	s, file := serveWithRulesFile(t, forbidding("a"))
	p, admin := s.NewWorkspace(t).NewProject(t, nil), s.Admin(t).InBrowser()
	const alarm = "does not load"
	for _, damage := range []func() error{overwrite(file, forbidding("b")[:45]), overwrite(file, ""), func() error { return os.Remove(file) }} {
		s.logsAfter(t, alarm, damage)
		p.tryAdding(t, "a").Refused("no-a")
		WantWords(t, string(admin.Get(t, "/admin/rules").OK().Body), alarm, file)
	}
	p.Workspace.NewUser(t, "owner").InBrowser().Get(t, p.page("/rules")).OK().keepsQuietAbout(alarm)
	s.logsAfter(t, "rules reloaded", overwrite(file, forbidding("a")))
	admin.Get(t, "/admin/rules").OK().keepsQuietAbout(alarm)
}

func TestHalfOfARulesFileIsNotPutInForceWhileItsWriterPauses(t *testing.T) {
	t.Parallel()
	s, file := serveWithRulesFile(t, forbidding("a"))
	p := s.NewWorkspace(t).NewProject(t, nil)
	writer := must(os.Create(file))(t)
	defer writer.Close()
	must(writer.WriteString(forbidding("b")))(t)
	time.Sleep(2 * time.Second) // the pause, which is longer than a finished change takes to count
	p.tryAdding(t, "a").Refused("no-a")

	must(writer.WriteString(strings.TrimPrefix(forbidding("a"), "version: 1\nrules:\n")))(t)
	s.logsAfter(t, "rules reloaded", writer.Close)
	p.tryAdding(t, "a").Refused("no-a")
	p.tryAdding(t, "b").Refused("no-b")
}

func TestAServerWithoutARulesFileSurvivesSIGHUP(t *testing.T) {
	t.Parallel()
	s := StartServer(t, Config{})
	if err := syscall.Kill(s.PID(), syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	s.Admin(t).Get(t, "/v2/admin/rules").Want(http.StatusOK)
	s.Stop()
}

func (r *Reply) keepsQuietAbout(words string) {
	r.t.Helper()
	if strings.Contains(string(r.Body), words) {
		r.t.Errorf("%q is in %v", words, r)
	}
}
