package operations_test

import (
	"path/filepath"
	"sync"
	"testing"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

func TestEverythingWorksBehindPgBouncerInTransactionMode(t *testing.T) {
	t.Parallel()
	pooler := testenv.StartPostgres(t).BehindPgBouncer(t)
	config := harness.Config{}.WithDatabase(pooler.NewDatabase(t))
	s := harness.StartServer(t, config)
	w := s.NewWorkspace(t)
	p := w.NewProject(t, harness.Files{"survey.gpkg": harness.Survey(t)})
	w.Owner.Push(t, p, harness.V2, harness.Add("a.txt", []byte("pooled"))).OK()

	// More commands than the pool has connections, all of which take the lock on migrations.
	folder := filepath.Join(t.TempDir(), "backups")
	var commands sync.WaitGroup
	for _, args := range [][]string{{"gc"}, {"verify"}, {"user", "list"}, {"backup", folder}} {
		commands.Go(func() { t.Run(args[0], func(t *testing.T) { harness.RunOnStore(t, s, config, 0, args) }) })
	}
	commands.Wait()

	loseMachine(t, s)
	s.Config = harness.Config{}.WithDatabase(pooler.NewDatabase(t))
	harness.RunOnStore(t, s, s.Config, 0, []string{"restore", folder, "--no-skip"})
	s.Start()
	w.Owner.Push(t, p, harness.V2, harness.Add("b.txt", []byte("restored"))).OK()
	if got := p.Download(t, p.Head(t).Version)["a.txt"]; string(got) != "pooled" {
		t.Errorf("a.txt holds %q", got)
	}
}
