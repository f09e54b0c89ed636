package operations_test

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"math/big"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"fieldgate/e2e/harness"
	"fieldgate/e2e/testenv"
)

// certificateFiles is where a self-signed certificate for 127.0.0.1 lies, with its key.
type certificateFiles struct{ cert, key string }

func newCertificate(t *testing.T) certificateFiles {
	dir := t.TempDir()
	files := certificateFiles{filepath.Join(dir, "fullchain.pem"), filepath.Join(dir, "privkey.pem")}
	files.issue(t, 1)
	return files
}

func (f certificateFiles) issue(t *testing.T, serial int64) {
	public, private, _ := ed25519.GenerateKey(nil) // fails only with a reader that does
	template := &x509.Certificate{
		SerialNumber: big.NewInt(serial), Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	cert := harness.Must(x509.CreateCertificate(rand.Reader, template, template, public, private))(t)
	harness.WriteFile(t, f.cert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}))
	harness.WriteFile(t, f.key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: harness.Must(x509.MarshalPKCS8PrivateKey(private))(t)}))
}

// servedSerial returns the serial number of the certificate that an address presents.
func servedSerial(address string) (int64, error) {
	conn, err := tls.Dial("tcp", address, &tls.Config{InsecureSkipVerify: true}) // the official client checks it elsewhere
	if err != nil {
		return 0, err
	}
	defer conn.Close()
	return conn.ConnectionState().PeerCertificates[0].SerialNumber.Int64(), nil
}

// syncsOverTLS has the official command line, which trusts only that certificate, push and download two chunks.
func syncsOverTLS(t *testing.T, address string, files certificateFiles, project string) {
	term := &terminal{harness.Device{Dir: t.TempDir()}, []string{
		"MERGIN_URL=https://" + address, "MERGIN_USERNAME=admin", "MERGIN_PASSWORD=" + harness.Password,
		"SSL_CERT_FILE=" + files.cert, "TMPDIR=" + t.TempDir() + "/",
	}}
	const name = "é 100% #1+.bin"
	data := harness.Noise(1, harness.ChunkSize+1)
	term.Write(t, "sent/"+name, data)
	term.mergin(t, "create", project, "--from-dir", "sent")
	term.mergin(t, "download", project, "got")
	if got := harness.Must(os.ReadFile(term.Path("got/" + name)))(t); harness.Checksum(got) != harness.Checksum(data) {
		t.Error("the file came back changed")
	}
}

func TestTLSIsServedFromFilesAndTakesUpARenewal(t *testing.T) {
	t.Parallel()
	files := newCertificate(t)
	s := harness.StartServer(t, harness.Config{Args: []string{"--tls-cert", files.cert, "--tls-key", files.key, "--demo"}})
	address := strings.TrimPrefix(s.URL, "https://")
	syncsOverTLS(t, address, files, "demo/over tls")

	harness.WriteFile(t, files.key, []byte("half written"))
	harness.WaitUntil(t, "the broken key was logged while the old certificate served", func() bool {
		return harness.Must(servedSerial(address))(t) == 1 && strings.Contains(s.Output(), "keeping the last good certificate")
	})
	files.issue(t, 2)
	harness.WaitUntil(t, "the new certificate was served", func() bool { return harness.Must(servedSerial(address))(t) == 2 })

	output, status := harness.Run(t, nil, "serve", "--listen", "127.0.0.1:0", "--tls-cert", files.cert, "--tls-key",
		newCertificate(t).key)
	if harness.WantWords(t, output, files.cert, "does not match"); status == 0 {
		t.Error("the server started with another certificate's key")
	}
}

// startNginx runs the body of an http block, and waits until that listens at address. It returns the access log's path.
func startNginx(t *testing.T, address, body string) string {
	// As root, it would look for the group nobody, which not every system has.
	dir, config := t.TempDir(), "user root; daemon off; master_process off; pid pid; events {} http { access_log access.log;\n"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += fmt.Sprintf("%s_temp_path %s;\n", kind, kind)
	}
	harness.WriteFile(t, filepath.Join(dir, "nginx.conf"), []byte(config+body+"}"))
	testenv.Start(t, exec.Command(testenv.Tool(t, "bin/nginx"), "-p", dir, "-c", "nginx.conf", "-e", "stderr"),
		func(ctx context.Context) error {
			conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
			if err != nil {
				return err
			}
			return conn.Close()
		})
	return filepath.Join(dir, "access.log")
}

func TestTheNginxExampleCarriesASyncAndTheDashboard(t *testing.T) {
	t.Parallel()
	files, address := newCertificate(t), testenv.FreeAddress(t)
	s := harness.StartServer(t, harness.Config{})
	example := strings.NewReplacer("listen 443", "listen "+address, "/etc/ssl/fieldgate", filepath.Dir(files.cert),
		"http://127.0.0.1:8080", s.URL).
		Replace(readText(t, "packaging/nginx.conf"))
	accessLog := startNginx(t, address, example)
	link := s.Shell(t, "user reset-link admin --url https://"+address, 0)
	newRemote(t, "https://"+address, 2).send(t, http.MethodGet, "/login/reset/"+harness.LastSegment(link), "").OK()
	syncsOverTLS(t, address, files, s.NewWorkspace(t).Name+"/behind nginx 100% + 1")

	browser := &http.Client{CheckRedirect: harness.Client.CheckRedirect,
		Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}}
	form := url.Values{"login": {"admin"}, "password": {harness.Password}}
	request := harness.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, "https://"+address+"/login", strings.NewReader(form.Encode())))(t)
	request.Header = http.Header{"Origin": {"https://" + address}, "Content-Type": {"application/x-www-form-urlencoded"}}
	reply, err := browser.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer reply.Body.Close()
	if cookies := reply.Cookies(); reply.StatusCode != http.StatusSeeOther || len(cookies) != 1 || !cookies[0].Secure {
		t.Errorf("signing in gave %s and the cookies %v", reply.Status, cookies)
	}
	if strings.Contains(string(harness.Must(os.ReadFile(accessLog))(t)), harness.LastSegment(link)) {
		t.Error("the access log holds a link that still works")
	}
}
