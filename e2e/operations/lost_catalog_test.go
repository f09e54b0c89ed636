package operations_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

var serveOnce = []string{"serve", "--listen", "127.0.0.1:0"}

func TestAStartWithoutTheCatalogIsRefusedWithTheCommandThatRestoresIt(t *testing.T) {
	t.Parallel()
	for name, config := range map[string]func(*testing.T) harness.Config{
		"folder": func(*testing.T) harness.Config { return harness.OnSQLite(harness.Config{}) },
		"minio":  func(t *testing.T) harness.Config { return harness.OnSQLite(harness.OnS3(testenv.StartMinIO(t))) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c, files := config(t), harness.Files{"a.jpg": harness.Noise(1, 1000)}
			c.DefaultBackups = false
			s := harness.StartServer(t, c)
			p := s.NewWorkspace(t).NewProject(t, files)
			s.DefaultBackups = true
			s.Restart()
			list := append([]string{"restore", "--list", "--data", s.Data}, s.Args...)
			for deadline := time.Now().Add(harness.Timeout); ; time.Sleep(50 * time.Millisecond) {
				if output, status := harness.Run(t, s.Env, list...); status == 0 {
					break
				} else if time.Now().After(deadline) {
					t.Fatal(output)
				}
			}
			s.Stop()
			removeCatalog(t, s)

			harness.RunOnStore(t, s, s.Config, 1, serveOnce, "missing or empty")
			refusal := harness.RunOnStore(t, s, s.Config, 1, serveOnce, "fieldgate restore --data")
			command := regexp.MustCompile(`fieldgate (restore .*)`).FindStringSubmatch(refusal)[1]
			if output, status := harness.Run(t, s.Env, strings.Fields(command)...); status != 0 {
				t.Fatalf("%s: %s", command, output)
			}
			s.Start()
			harness.WantFiles(t, p.Download(t, p.Head(t).Version), files)
		})
	}
}

func TestAnEmptyCatalogIsRefusedOverAStoreThatHasNoBackup(t *testing.T) {
	t.Parallel()
	s := harness.StartServer(t, harness.OnSQLite(harness.Config{}))
	s.NewWorkspace(t).NewProject(t, harness.Files{"a.jpg": harness.Noise(1, 1000)})
	s.Stop()
	removeCatalog(t, s)
	harness.RunOnStore(t, s, s.Config, 1, serveOnce, "no backup", "fieldgate restore SOURCE --take-over", "from the devices")

	if err := os.Remove(filepath.Join(s.Data, "blobs", "00", strings.Repeat("0", 32))); err != nil {
		t.Fatal(err)
	}
	database := harness.Config{}.WithDatabase(testenv.StartPostgres(t).NewDatabase(t))
	harness.RunOnStore(t, s, database, 1, serveOnce, "no backup", "--database")
}
