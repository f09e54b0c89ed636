package e2e

import (
	"path/filepath"
	"sync"
	"testing"

	"fieldgate/e2e/testenv"
)

func TestEverythingWorksBehindPgBouncerInTransactionMode(t *testing.T) {
	t.Parallel()
	pooler := testenv.StartPostgres(t).BehindPgBouncer(t)
	config := Config{}.WithDatabase(pooler.NewDatabase(t))
	s := StartServer(t, config)
	w := s.NewWorkspace(t)
	p := w.NewProject(t, Files{"survey.gpkg": Survey(t)})
	w.Owner.Push(t, p, V2, Add("a.txt", []byte("pooled"))).OK()

	// More commands than the pool has connections, all of which take the lock on migrations.
	folder := filepath.Join(t.TempDir(), "backups")
	var commands sync.WaitGroup
	for _, args := range [][]string{{"gc"}, {"verify"}, {"user", "list"}, {"backup", folder}} {
		commands.Go(func() { t.Run(args[0], func(t *testing.T) { commandOn(t, s, config, 0, args) }) })
	}
	commands.Wait()

	loseMachine(t, s)
	s.Config = Config{}.WithDatabase(pooler.NewDatabase(t))
	commandOn(t, s, s.Config, 0, []string{"restore", folder, "--no-skip"})
	s.Start()
	w.Owner.Push(t, p, V2, Add("b.txt", []byte("restored"))).OK()
	if got := p.Download(t, p.Head(t).Version)["a.txt"]; string(got) != "pooled" {
		t.Errorf("a.txt holds %q", got)
	}
}
