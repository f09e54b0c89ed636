package rules_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"fieldgate/e2e/harness"
)

// logsAfter does something, and waits until the server has logged the words once more.
func logsAfter(t *testing.T, s *harness.Server, words string, do func() error) {
	t.Helper()
	before := strings.Count(s.Output(), words)
	if err := do(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(harness.Timeout); strings.Count(s.Output(), words) == before; time.Sleep(20 * time.Millisecond) {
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
	harness.WriteFile(t, file, []byte("version: 1\nrules:\n  - name: a\n    layer: trees\n    require: writter\n"))
	output, status := harness.Run(t, nil, "serve", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "--rules", file)
	if status == 0 {
		t.Error("the status is 0")
	}
	harness.WantWords(t, output, file, "4:5", `"layers"`, "5:14", `"writer"`)
}

func TestTheRulesFileIsReloadedHoweverItIsReplaced(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	mount := func(extension string) error { // as a container's mounted configuration is swapped
		folder, link := t.TempDir(), filepath.Join(dir, "next")
		harness.WriteFile(t, filepath.Join(folder, "rules.yaml"), []byte(harness.RulesForbidding(extension)))
		if err := os.Symlink(folder, link); err != nil {
			return err
		}
		return os.Rename(link, filepath.Join(dir, "current"))
	}
	if err := mount("a"); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(dir, "current", "rules.yaml")
	s := harness.StartServer(t, harness.Config{Args: []string{"--rules", file}})
	p, admin := s.NewWorkspace(t).NewProject(t, nil), s.Admin(t)
	p.TryAdding(t, "a").Refused("no-a")
	var first struct{ Revision string }
	admin.Get(t, "/v2/admin/rules").OK().Into(&first)

	logsAfter(t, s, "rules reloaded", overwrite(file, harness.RulesForbidding("b")))
	p.TryAdding(t, "b").Refused("no-b")
	p.TryAdding(t, "a").OK()

	harness.WriteFile(t, file+".new", []byte(harness.RulesForbidding("c")))
	logsAfter(t, s, "rules reloaded", func() error { return os.Rename(file+".new", file) })
	p.TryAdding(t, "c").Refused("no-c")

	logsAfter(t, s, "rules reloaded", func() error { return mount("d") })
	p.TryAdding(t, "d").Refused("no-d")

	// The file is as it was, so only the signal can be the cause.
	logsAfter(t, s, "rules reloaded", func() error { return syscall.Kill(s.PID(), syscall.SIGHUP) })

	admin.Get(t, "/v2/admin/rules?revision="+first.Revision+"-w1").
		WantJSON(harness.Object{"in_force": false, "source": harness.RulesForbidding("a")})
}

func TestARulesFileThatStopsLoadingLeavesTheLastGoodRulesLoudly(t *testing.T) {
	t.Parallel()
	s, file := harness.StartWithRulesFile(t, harness.RulesForbidding("a"))
	p, admin := s.NewWorkspace(t).NewProject(t, nil), s.Admin(t).InBrowser()
	const alarm = "does not load"
	for _, damage := range []func() error{overwrite(file, harness.RulesForbidding("b")[:45]), overwrite(file, ""), func() error { return os.Remove(file) }} {
		logsAfter(t, s, alarm, damage)
		p.TryAdding(t, "a").Refused("no-a")
		harness.WantWords(t, string(admin.Get(t, "/admin/rules").OK().Body), alarm, file)
	}
	p.Workspace.NewUser(t, "owner").InBrowser().Get(t, p.Page("/rules")).OK().WantWithout(alarm)
	logsAfter(t, s, "rules reloaded", overwrite(file, harness.RulesForbidding("a")))
	admin.Get(t, "/admin/rules").OK().WantWithout(alarm)
}

func TestHalfOfARulesFileIsNotPutInForceWhileItsWriterPauses(t *testing.T) {
	t.Parallel()
	s, file := harness.StartWithRulesFile(t, harness.RulesForbidding("a"))
	p := s.NewWorkspace(t).NewProject(t, nil)
	writer := harness.Must(os.Create(file))(t)
	defer writer.Close()
	harness.Must(writer.WriteString(harness.RulesForbidding("b")))(t)
	time.Sleep(2 * time.Second) // the pause, which is longer than a finished change takes to count
	p.TryAdding(t, "a").Refused("no-a")

	harness.Must(writer.WriteString(strings.TrimPrefix(harness.RulesForbidding("a"), "version: 1\nrules:\n")))(t)
	logsAfter(t, s, "rules reloaded", writer.Close)
	p.TryAdding(t, "a").Refused("no-a")
	p.TryAdding(t, "b").Refused("no-b")
}

func TestAServerWithoutARulesFileSurvivesSIGHUP(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.Config{})
	if err := syscall.Kill(s.PID(), syscall.SIGHUP); err != nil {
		t.Fatal(err)
	}
	s.Admin(t).Get(t, "/v2/admin/rules").Want(http.StatusOK)
	s.Stop()
}
