package harness

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"fieldgate/gateway/importer"
)

// OldServer is a server to import from, behind a proxy that can turn requests away and alter replies.
type OldServer struct {
	*Server
	Proxy  *httptest.Server
	Refuse atomic.Pointer[func(*http.Request) int]       // a status, or 0 to pass the request on
	Alter  atomic.Pointer[func(*url.URL, []byte) []byte] // the body of a reply
}

// StartOldServer starts a server to import from.
func StartOldServer(t *testing.T) *OldServer {
	old := &OldServer{Server: StartServer(t, Config{})}
	forward := httputil.NewSingleHostReverseProxy(Must(url.Parse(old.URL))(t))
	forward.ModifyResponse = func(reply *http.Response) error {
		alter := old.Alter.Load()
		if alter == nil {
			return nil
		}
		defer reply.Body.Close()
		body, err := io.ReadAll(reply.Body)
		reply.Body = io.NopCloser(bytes.NewReader((*alter)(reply.Request.URL, body)))
		reply.Header.Del("Content-Length")
		reply.ContentLength = -1
		return err
	}
	old.Proxy = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if refuse := old.Refuse.Load(); refuse != nil {
			if status := (*refuse)(r); status != 0 {
				w.Header().Set("Retry-After", "1")
				w.WriteHeader(status)
				return
			}
		}
		r.Header.Del("Accept-Encoding")
		forward.ServeHTTP(w, r)
	}))
	t.Cleanup(old.Proxy.Close)
	return old
}

// ImportInto runs the import into s, wants that exit status, and returns the report.
func (old *OldServer) ImportInto(t *testing.T, s *Server, wantStatus int, flags ...string) (report importer.Report) {
	t.Helper()
	args := []string{"import", "--json", "--data", s.Data, "--url", s.URL, "--from", old.Proxy.URL, "--login", "admin"}
	output, status := Run(t, s.EnvWith("FIELDGATE_IMPORT_PASSWORD="+Password), append(args, flags...)...)
	_, encoded, _ := strings.Cut(output, `{"dry_run"`)
	if err := json.NewDecoder(strings.NewReader(`{"dry_run"` + encoded)).Decode(&report); err != nil || status != wantStatus {
		t.Fatalf("import ended with %d, %v:\n%s", status, err, output)
	}
	return report
}

// ImportedProject returns the same project on the server that it was imported into.
func ImportedProject(t *testing.T, p *Project, s *Server) *Project {
	return (&Workspace{Name: p.Workspace.Name, Owner: s.Admin(t), Server: s}).Project(t, p.Name)
}
