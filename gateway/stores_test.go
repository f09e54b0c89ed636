package gateway

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestAJobThatFailsOnTheStoreIsCountedAsThat(t *testing.T) {
	in := newInstallation(t)
	in.backups = BackupSchedule{Every: time.Hour, Keep: 1}
	in.ok(os.Remove(filepath.Join(in.config.DataDir, blobFolder, "tmp"))) // so that it can be read, but not written
	in.ok(os.WriteFile(filepath.Join(in.config.DataDir, blobFolder, "tmp"), nil, 0o600))
	for _, job := range []PeriodicJob{in.backupJob(), {Name: "collect", Run: in.collect}} {
		if in.metrics.CountFailures(job.Name, job.Run)(t.Context()) == nil {
			t.Fatalf("%q did not fail", job.Name)
		}
	}
	scrape := httptest.NewRecorder()
	in.metrics.Handler().ServeHTTP(scrape, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil))
	if want := `storage_errors_total{cause="store"} 2`; !strings.Contains(scrape.Body.String(), want) {
		t.Errorf("the metrics lack %s", want)
	}
}
